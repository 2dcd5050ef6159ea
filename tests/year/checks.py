"""Compares what the house did with what the model expects. Each check yields what is wrong."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from tests.year.calendars import days_from
from tests.year.conventions import ALIGNED_ON, INDICES, PAID_IN, minor_unit
from tests.year.deals import Script
from tests.year.house import Record
from tests.year.market import Market, carry
from tests.year.model import Expected

MOST_INTEREST_A_DAY = Decimal("0.0003")  # Above that of any currency that is paid.
KINDS = {
    *("coupon", "fee", "valuation-change"),
    *("variation-margin", "price-alignment", "compression-fee"),
}


@dataclass(frozen=True)
class Year:
    script: Script
    market: Market
    expected: Expected
    record: Record

    def entries(self, *kinds):
        """Members' entries of these kinds, or of every kind. The house's own are left out."""
        theirs = (entry for entry in self.record.ledger if entry.account in self.script.accounts)
        return [entry for entry in theirs if not kinds or entry.kind in kinds]


def each_amount_is_paid_once_on_its_date(year):
    def total(items):
        return _totals(((i.account, i.kind, i.currency, i.value_date), i.amount) for i in items)

    yield from _differences(total(year.entries("coupon", "fee")), total(year.expected.payments))
    for kind in {entry.kind for entry in year.entries()} - KINDS:
        yield f"nothing in the script gives rise to an entry of the kind {kind}"


def compensation_is_paid_once_on_its_date(year):
    """The amounts are the house's own, since the model has no curves."""
    day = year.script.rate_change.valuation_date
    calendars = year.expected.calendars[year.script.rate_change.effective_date]
    due = calendars["USNY"].advance(day, 2)
    owed = {
        (account, currency, calendars[PAID_IN[currency]].adjust(due)): amount
        for (account, currency), amount in year.record.compensation.items()
    }
    entries = year.entries("valuation-change")
    paid = _totals(((e.account, e.currency, e.value_date), e.amount) for e in entries)
    yield from _differences(paid, owed)


def margin_settles_on_the_next_business_day(year):
    for entry in year.entries("price-alignment", "variation-margin"):
        calendar = year.expected.calendars[entry.posted][PAID_IN[entry.currency]]
        if entry.value_date != calendar.advance(entry.posted, 1):
            yield f"{entry} is not dated the currency's next business day"


def orders_equal_the_ledger(year):
    """Both as the house exports them, and as the bank finds them in the outbox.

    Money that was dated on a day which then became a holiday moves on the next business day.
    """
    last_day = year.script.days[-1].date
    calendars = year.expected.calendars[last_day]

    def moves_on(currency, value_date):
        return calendars[PAID_IN[currency]].adjust(value_date, "FOLLOWING")

    def up_to_the_last_day(totals):
        return {key: amount for key, amount in totals.items() if key[-1] <= last_day}

    due, sent = Counter(), Counter()
    for entry in year.entries():
        account, currency = year.script.accounts[entry.account], entry.currency
        day = moves_on(currency, entry.value_date)
        due[account.member, account.side, currency, day] += entry.amount
    for member, currency, value_date, amount in year.record.sent:
        sent[member, currency, moves_on(currency, value_date)] += amount
    ordered = up_to_the_last_day(year.record.ordered)
    yield from _differences(ordered, up_to_the_last_day(due))
    by_member = _totals(((m, *rest), amount) for (m, _, *rest), amount in ordered.items())
    yield from _differences(up_to_the_last_day(sent), by_member)


def the_house_keeps_only_rounding(year):
    """A close's rounding is at most half a minor unit on each amount of each contract."""
    contracts = 2 * sum(len(day.trades) for day in year.script.days)
    own = (e for e in year.record.ledger if e.account == "house rounding")
    for (day, currency), amount in _totals(((e.posted, e.currency), e.amount) for e in own).items():
        if abs(amount) > (100 + contracts) * minor_unit(currency):
            yield f"the house kept {amount} {currency} on {day}"


def variation_margin_sums_to_zero(year):
    """Every contract has ended, so each account has given back all that it was paid."""
    entries = year.entries("variation-margin")
    yield from _differences(_totals(((e.account, e.currency), e.amount) for e in entries), {})
    for contract in year.record.left:
        yield f"contract {contract['contract_id']} of {contract['account']} has not ended"


def margin_held_is_what_is_left_to_pay(year):
    """An amount leaves the margined value at the close that posts it, no sooner and no later.

    The model has no curves, so it speaks only where an account's last amounts are fixed or due.
    """
    moves = _totals(((e.posted, e.account), e.amount) for e in year.entries("variation-margin"))
    compensation = _totals((key[0], abs(v)) for key, v in year.record.compensation.items())
    held = Counter()
    for day in (each.date for each in year.script.days):
        for code, account in year.script.accounts.items():
            held[code] += moves[day, code]
            left = year.expected.last_payments.get((day, code))
            if account.type != "individual" or left is None:
                continue
            if all(payment.fixed_on <= day or (payment.due - day).days <= 1 for payment in left):
                worth = sum(payment.amount for payment in left)
                doubt = sum(_doubt(payment, day) for payment in left) + 2 * compensation[code]
                if abs(held[code] - worth) > doubt:
                    yield f"{code} holds margin of {held[code]} on {day}, with {worth} left to pay"


def _doubt(payment, day):
    """How far a payment's value may be from its amount: discounting, and a fixing to come."""
    discounting = abs(payment.amount) * MOST_INTEREST_A_DAY * (abs((payment.due - day).days) + 4)
    if payment.fixed_on <= day:
        return discounting + 1
    return abs(payment.amount) / 50 + abs(payment.contract.notional) / 5_000


def price_alignment_is_interest_on_the_margin(year):
    """Over an account's life, by when any rate that was projected on a holiday is made good."""
    closes = [day.date for day in year.script.days]
    following = dict(pairwise(closes))
    owed, doubt = Counter(), Counter()
    for (close, account, currency), value in year.record.margined.items():
        if value and close in following:
            rate = _interest(year, currency, close, following[close])
            owed[account, currency] -= value * rate
            # The peso's carry is read from a curve of forwards, which the model only approximates.
            unsure = abs(value * rate) / 10 if currency == "MXN" else 0
            doubt[account, currency] += minor_unit(currency) + unsure
    paid = _totals(((e.account, e.currency), e.amount) for e in year.entries("price-alignment"))
    for key in sorted({*paid, *owed}):
        if abs(paid[key] - owed[key]) > doubt[key]:
            yield f"{key}: price alignment of {paid[key]}, where {owed[key]:.2f} is due"


def _interest(year, currency, close, next_close):
    change, index = year.script.rate_change, INDICES[ALIGNED_ON[currency]]
    if index.name == change.new_index and next_close < change.effective_date:
        index = INDICES[change.old_index]
    calendar = year.expected.calendars[next_close][index.centre]
    nights = days_from(close, next_close)
    rates = (year.market.fixing(index.name, calendar.adjust(n, "PRECEDING")) for n in nights)
    forwards = Decimal(carry("USD-MXN")) * len(nights) / 365 if currency == "MXN" else 0
    return sum(rates) / 100 / index.basis + forwards


def compression_leaves_the_rulebooks_contracts(year):
    for key, replacements in year.expected.replacements.items():
        if (found := year.record.compressed.get(key, Counter())) != replacements:
            yield f"{key}: holds {list(found)}, not {list(replacements)}"


CHECKS = (
    each_amount_is_paid_once_on_its_date,
    compensation_is_paid_once_on_its_date,
    margin_settles_on_the_next_business_day,
    orders_equal_the_ledger,
    the_house_keeps_only_rounding,
    variation_margin_sums_to_zero,
    margin_held_is_what_is_left_to_pay,
    price_alignment_is_interest_on_the_margin,
    compression_leaves_the_rulebooks_contracts,
)


def _totals(pairs):
    totals = Counter()
    for key, amount in pairs:
        totals[key] += amount
    return totals


def _differences(found, expected):
    for key in sorted({*found, *expected}):
        if found.get(key, 0) != expected.get(key, 0):
            name = " ".join(map(str, key))
            yield f"{name}: {found.get(key, 0)}, where {expected.get(key, 0)} is expected"
