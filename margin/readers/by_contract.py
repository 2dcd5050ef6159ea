"""A close's variation margin, price alignment, coupons and fees, contract by contract.

The cost of a page of contracts does not depend on how many the account or the house has.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from backoffice.errors import NotFound
from backoffice.scope import Scope
from clearing.models import Fixing
from clearing.readers.account_contracts import held_at_either_close, stored_values, trade_ids
from clearing.readers.book import load_book
from clearing.readers.directory import within
from clearing.readers.market_data import load_market
from clearing.readers.values import book_values
from clearing.rules.money import round_money
from clearing.rules.units import from_cents
from margin.models import ContractPayment, LeftOut, MarginRun, Variation, VariationRun
from margin.readers.closes import carried_values, last_close
from margin.rules.variation import ZERO
from pricing import Market
from pricing.valuation.instalments import FEE_LEG

AMOUNTS = (
    *("previous_value", "value", "left_out"),
    *("variation_margin", "price_alignment", "coupons", "fees"),
)
CARRIED = "Value carried with contracts in a default"
ROUNDING = "Rounding, and corrections to earlier closes' rates"
UNRECORDED = "Not recorded by contract"


class ContractLine(NamedTuple):
    """One contract's part in a `Variation`, under the same names.

    A line with a `note` and no contract holds what belongs to the account as a whole.
    """

    contract_id: int | None = None
    trade_id: str = ""
    previous_value: Decimal = ZERO
    value: Decimal = ZERO
    left_out: Decimal = ZERO
    variation_margin: Decimal = ZERO
    price_alignment: Decimal = ZERO
    coupons: Decimal = ZERO
    fees: Decimal = ZERO
    note: str = ""


@dataclass(frozen=True)
class Close:
    """A close, with what is read once however many of its accounts are explained."""

    run: VariationRun

    @classmethod
    def of(cls, day: date | None) -> "Close":
        """Return the close of a day, by default the last. It is NotFound if there was none."""
        runs = VariationRun.objects.select_related("valuation")
        if run := runs.filter(date=day or last_close() or date.min).first():
            return cls(run)
        raise NotFound(f"There was no close on {day}." if day else "No day has been closed yet.")

    @cached_property
    def before(self) -> "Close | None":
        """The close before this one."""
        return Close.of(self.run.since) if self.run.since else None

    @cached_property
    def market(self) -> Market:
        """The market as the close saw it, whatever has been corrected or loaded since."""
        day, known = self.run.date, self.run.last_fixing
        market = load_market(day)
        margined = MarginRun.objects.filter(date=day, kind=MarginRun.Kind.END_OF_DAY).first()
        quotes = margined.inputs["quotes"] if margined and margined.inputs else market.quotes
        fixings = market.fixings if known is None else _as_known(market, known)
        return replace(market, quotes=quotes, fixings=fixings)

    @cached_property
    def interest(self) -> dict[str, Fraction]:
        """The overnight interest on one unit of each currency, since the close before."""
        rates = self.run.rates.filter(corrects=None)
        return {rate.currency: rate.accrual.interest for rate in rates}

    @cached_property
    def carried(self) -> dict[tuple[int, str], Decimal]:
        """The value that a default moved into each account since the close before."""
        return carried_values(self.run.since)

    def values(self, contracts: Collection[int]) -> dict[int, Decimal]:
        """Return the contracts' whole values, which are worked out again if they were dropped."""
        valuation = self.run.valuation
        if not valuation.pruned:
            return stored_values(valuation, contracts)
        book = load_book(self.run.date, contracts=contracts, last_event=valuation.last_event)
        cents = book_values(book, self.market).tolist() if len(book) else []
        return dict(zip(book.id.tolist(), map(from_cents, cents), strict=True))

    def left_out(self, contracts: Collection[int]) -> dict[int, Decimal]:
        """Return the value of the payments that the close did not margin, by contract."""
        rows = LeftOut.objects.filter(run=self.run, contract__in=contracts)
        return dict(rows.values_list("contract", "amount"))

    def payments(self, account: int, currency: str) -> QuerySet[ContractPayment]:
        """Return the coupons and fees that the close posted to an account in a currency."""
        return self.run.payments.filter(account=account, currency=currency)

    def contracts(self, line: Variation, after: int = 0, limit: int | None = None) -> list[int]:
        """Return, in order, the ids above `after` of the contracts that had a part in a line."""
        closes = self.run.since, self.run.date
        held = held_at_either_close(line.account_id, line.currency, closes, after, limit)
        paid = self.payments(line.account_id, line.currency).filter(contract__gt=after)
        return sorted({*held, *paid.values_list("contract", flat=True)})[:limit]

    def lines(self, account: int, currency: str, contracts: list[int]) -> list[ContractLine]:
        """Return a line for each of these contracts, which are the account's in this currency."""
        values, left_out = self.values(contracts), self.left_out(contracts)
        earlier = self.before.values(contracts) if self.before else {}
        left_earlier = self.before.left_out(contracts) if self.before else {}
        posted = self.payments(account, currency).filter(contract__in=contracts)
        totals = posted.values_list("contract").annotate(
            coupons=Sum("amount", filter=~Q(leg=FEE_LEG), default=ZERO),
            fees=Sum("amount", filter=Q(leg=FEE_LEG), default=ZERO),
        )
        paid, names = {pk: rest for pk, *rest in totals}, trade_ids(contracts)
        interest, lines = self.interest.get(currency, Fraction(0)), []
        for pk in contracts:
            left = left_out.get(pk, ZERO)
            value = values.get(pk, ZERO) - left
            before = earlier.get(pk, ZERO) - left_earlier.get(pk, ZERO)
            aligned = round_money(-Fraction(before) * interest, currency)
            coupons, fees = paid.get(pk, (ZERO, ZERO))
            amounts = before, value, left, value - before, aligned, coupons, fees
            lines.append(ContractLine(pk, names[pk], *amounts))
        return lines

    def whole(self, line: Variation) -> list[ContractLine]:
        """Return every contract's part in a line, and then the account's own. They add up to it."""
        lines = self.lines(line.account_id, line.currency, self.contracts(line))
        if carried := self.carried.get((line.account_id, line.currency)):
            lines.append(
                ContractLine(previous_value=carried, variation_margin=-carried, note=CARRIED)
            )
        rest = {n: getattr(line, n) - sum(getattr(each, n) for each in lines) for n in AMOUNTS}
        if line.currency in self.interest and (rounding := rest.pop("price_alignment")):
            lines.append(ContractLine(price_alignment=rounding, note=ROUNDING))
        if any(rest.values()):
            lines.append(ContractLine(**rest, note=UNRECORDED))
        return lines


def close_by_contract(day: date | None, scope: Scope | None) -> Iterator[tuple[object, ...]]:
    """Yield the date, member, account and currency, then a `ContractLine`, for a whole close."""
    found = within(Variation.objects.filter(run=day), scope).select_related("account__member")
    lines = list(found.order_by("account__code", "currency"))
    if not lines:
        return
    close = Close.of(day)
    for line in lines:
        head = day, line.account.member.code, line.account.code, line.currency
        yield from ((*head, *each) for each in close.whole(line))


def _as_known(market: Market, last_fixing: int) -> dict[str, dict[date, float]]:
    """The market's fixings as they stood when the one with this key was the latest."""
    fixings = {index: dict(series) for index, series in market.fixings.items()}
    later = Fixing.objects.filter(pk__gt=last_fixing, date__lte=market.date)
    news = {(i, day) for i, day in later.values_list("index", "date") if day in fixings.get(i, ())}
    for index, day in news:
        del fixings[index][day]
    earlier = Fixing.objects.filter(pk__lte=last_fixing, date__in={day for _, day in news})
    for fixing in earlier.order_by("version"):
        if (fixing.index, fixing.date) in news:
            fixings[fixing.index][fixing.date] = float(fixing.value)
    return fixings
