"""Works out a close's variation margin, price alignment, coupons and fees, and posts them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
from django.db.models import Count, Sum

from backoffice.bulk import Cents, copy_arrays, copy_rows
from backoffice.errors import Refusal
from clearing.models import Entry, Valuation, ValuationRun
from clearing.operations import ledger
from clearing.operations.ledger import Posting
from clearing.readers.rounding import blending_allowance
from clearing.rules.money import minor_unit
from margin.models import AlignmentRate, ContractPayment, Variation, VariationRun
from margin.readers.alignment_rates import load_alignment
from margin.readers.cash_compensation import compensation_leaving
from margin.readers.closes import closing_values, last_unrecorded_close
from margin.readers.requirements import ZERO
from margin.rules.alignment import Alignment
from margin.rules.cash_compensation import redated_margin
from margin.rules.holdings import Holding
from margin.rules.payments import Payments
from margin.rules.value_dates import value_date
from pricing import Market
from pricing.dates.days import to_dates

# The column of a line that each kind of ledger entry comes from.
KINDS = {
    "variation_margin": Entry.Kind.VARIATION_MARGIN,
    "price_alignment": Entry.Kind.PRICE_ALIGNMENT,
    "coupons": Entry.Kind.COUPON,
    "fees": Entry.Kind.FEE,
}
COLUMNS = (
    *("run_id", "account_id", "currency", "contracts"),
    *("previous_value", "value", "left_out", "value_date"),
    *KINDS,
)
# In minor units: the house's remainder may be this, and one more for each contract.
ROUNDING_ALLOWANCE = 10_000


@dataclass(frozen=True)
class Settlement:
    """The coupons and fees of a close. `VariationRun` describes the dates and the count."""

    payments: Payments
    left_out: Mapping[Holding, Decimal]
    next_date: date
    final_through: date
    waiting: int


def post_variation(
    valuation: ValuationRun, market: Market, since: date | None, settlement: Settlement
) -> VariationRun:
    """Post and record a close's variation margin, price alignment, coupons and fees.

    `since` is the date of the last close. Call it inside a transaction, with the book closed. It
    refuses if the accounts' amounts in a currency add up to more than rounding can explain.
    """
    day, previous = valuation.date, closing_values(since)
    alignment, paid = load_alignment(market, since, previous), _postings(settlement.payments)
    interest = alignment.amounts(previous)
    lines = list(_lines(valuation, market, previous, interest, settlement.left_out, paid))
    _refuse_imbalance(lines, since)
    postings = [
        Posting(line.account_id, str(KINDS[name]), line.currency, amount, line.value_date)
        for line in lines
        for name in ("variation_margin", "price_alignment")
        if (amount := getattr(line, name))
    ]
    journal = ledger.post(f"margin:{day}", f"Close of {day}", postings + paid, Entry.House.ROUNDING)
    moved = _compensation_postings(market, settlement.next_date)  # Before this close is stored.
    run = VariationRun.objects.create(
        date=day,
        since=since,
        valuation=valuation,
        journal=journal,
        next_date=settlement.next_date,
        final_through=settlement.final_through,
        waiting=settlement.waiting,
    )
    copy_rows(Variation, COLUMNS, ([getattr(line, name) for name in COLUMNS] for line in lines))
    _store_payments(settlement.payments, day)
    _store_rates(alignment, day)
    if moved:
        description = f"Close of {day}: variation margin dated with cash compensation"
        ledger.post(f"margin:{day}:compensation", description, moved, Entry.House.ROUNDING)
    return run


def _postings(payments: Payments) -> list[Posting]:
    coupon, fee = str(Entry.Kind.COUPON), str(Entry.Kind.FEE)
    return [
        Posting(account, fee if is_fee else coupon, currency, amount, paid_on)
        for account, is_fee, currency, paid_on, amount in payments.totals()
    ]


def _compensation_postings(market: Market, next_date: date) -> list[Posting]:
    leaving, kind = compensation_leaving(next_date), str(Entry.Kind.VARIATION_MARGIN)
    moves = redated_margin(leaving, market.date, market.conventions, last_unrecorded_close())
    return [Posting(m.account_id, kind, m.currency, m.amount, m.value_date) for m in moves]


def _store_payments(payments: Payments, close: date) -> None:
    if not len(payments.cents):
        return
    columns: dict[str, Any] = {
        "run_id": np.full(len(payments.cents), np.datetime64(close)),
        "contract_id": payments.contract,
        "account_id": payments.account,
        "currency": payments.currency,
        "leg": payments.leg.astype(np.int32),
        "period_end": to_dates(payments.period_end),
        "payment_date": to_dates(payments.payment_date),
        "record_date": to_dates(payments.record_date),
        "value_date": to_dates(payments.value_date),
        "amount": Cents(payments.cents),
        "is_estimate": payments.is_estimate,
        "is_difference": payments.is_difference,
    }
    copy_arrays(ContractPayment, columns)


def _store_rates(alignment: Alignment, close: date) -> None:
    rates = [
        *((currency, None, accrued) for currency, accrued in alignment.accruals.items()),
        *((each.currency, each.rate_id, each.actual) for each in alignment.corrections),
    ]
    AlignmentRate.objects.bulk_create(
        AlignmentRate(run_id=close, currency=currency, corrects_id=corrects, **asdict(accrued))
        for currency, corrects, accrued in rates
    )


def _lines(
    valuation: ValuationRun,
    market: Market,
    previous: Mapping[Holding, Decimal],
    interest: Mapping[Holding, Decimal],
    left_out: Mapping[Holding, Decimal],
    paid: Sequence[Posting],
) -> Iterator[Variation]:
    """Sums by account, so contracts that ended or opened since the last close need no matching."""
    day = valuation.date
    stored = Valuation.objects.filter(run=valuation).values_list("account", "currency")
    values = {(a, c): rest for a, c, *rest in stored.annotate(Count("contract"), Sum("npv"))}
    payments: dict[Holding, dict[str, Decimal]] = {}
    for posting in paid:
        by_kind = payments.setdefault((posting.account_id or 0, posting.currency), {})
        by_kind[posting.kind] = by_kind.get(posting.kind, ZERO) + posting.amount
    holdings = sorted({*values, *previous, *interest, *payments})
    paid_on = {c: value_date(market.conventions, c, day) for c in {c for _, c in holdings}}
    for holding in holdings:
        account, currency = holding
        contracts, whole = values.get(holding, (0, ZERO))
        before = previous.get(holding, ZERO)
        value = whole - left_out.get(holding, ZERO)
        yield Variation(
            run_id=day,
            account_id=account,
            currency=currency,
            contracts=contracts,
            previous_value=before,
            value=value,
            left_out=whole - value,
            variation_margin=value - before,
            price_alignment=interest.get(holding, ZERO),
            coupons=payments.get(holding, {}).get(Entry.Kind.COUPON, ZERO),
            fees=payments.get(holding, {}).get(Entry.Kind.FEE, ZERO),
            value_date=paid_on[currency],
        )


def _refuse_imbalance(lines: Sequence[Variation], since: date | None) -> None:
    """The rounding account takes what rounding leaves over, and must not hide anything else."""
    earlier = Variation.objects.filter(run=since).values_list("currency").annotate(Sum("contracts"))
    contracts = Counter(dict(earlier))
    left: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        contracts[line.currency] += line.contracts
        left[line.currency] += sum(getattr(line, column) for column in KINDS)
    for currency, amount in left.items():
        excess = abs(amount) / minor_unit(currency) - ROUNDING_ALLOWANCE - contracts[currency]
        if excess > 0 and excess > blending_allowance(currency, since):
            raise Refusal(
                f"The accounts' amounts add up to {amount:,} {currency}, which is more than "
                "rounding. Nothing was posted. Run `novate verify` to find the cause."
            )
