"""Posts a close's variation margin, price alignment, coupons and fees, and records them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from backoffice.bulk import Cents, copy_arrays, copy_rows
from backoffice.errors import Conflict, Refusal
from clearing.models import Entry, ValuationRun
from clearing.operations import ledger
from clearing.readers.corrected_fixings import last_fixing
from clearing.readers.market_data import market_digest
from clearing.readers.rounding import blending_allowance
from clearing.rules.postings import Posting
from clearing.rules.units import from_cents
from margin.models import AlignmentRate, ContractPayment, LeftOut, Variation, VariationRun
from margin.readers.alignment_rates import load_alignment
from margin.readers.cash_compensation import compensation_leaving
from margin.readers.closes import (
    closing_values,
    contracts_margined,
    last_unrecorded_close,
    margined_values,
    valued_holdings,
)
from margin.readers.corrections import corrections_due
from margin.rules.alignment import Alignment
from margin.rules.cash_compensation import redated_margin
from margin.rules.holdings import Holding
from margin.rules.payments import Payments, PaymentTotal
from margin.rules.variation import VariationLine, imbalances, variation_lines
from pricing import Market
from pricing.dates.days import to_dates


@dataclass(frozen=True)
class ClosePayments:
    """The coupons and fees of a close. `VariationRun` describes the dates and the count."""

    by_contract: Payments
    left_out: Mapping[Holding, Decimal]
    next_date: date
    final_through: date
    waiting: int
    contracts_left_out: Sequence[tuple[int, int]] = ()  # A contract's id, and cents.


def post_variation(
    valuation: ValuationRun, market: Market, since: date | None, payments: ClosePayments
) -> VariationRun:
    """Post and record a close's variation margin, price alignment, coupons and fees.

    `since` is the date of the last close. Call it inside a transaction, with the book closed. It
    refuses if the accounts' amounts in a currency add up to more than rounding can explain.
    """
    day, previous = valuation.date, closing_values(since)
    known_fixing = _last_fixing_read(valuation)
    by_contract = payments.by_contract.plus(corrections_due(market))
    overnight = margined_values(since)  # Interest is due from whoever held the value overnight.
    alignment, paid = load_alignment(market, since, overnight), by_contract.totals()
    lines = variation_lines(
        valued=valued_holdings(valuation),
        left_out=payments.left_out,
        previous=previous,
        interest=alignment.amounts(overnight),
        paid=paid,
        close=day,
        conventions=market.conventions,
    )
    _refuse_imbalance(lines, since)
    postings = [*_margin_postings(lines), *_payment_postings(paid)]
    journal = ledger.post(f"margin:{day}", f"Close of {day}", postings, Entry.House.ROUNDING)
    moved = _compensation_postings(market, payments.next_date)  # Before this close is stored.
    run = VariationRun.objects.create(
        date=day,
        since=since,
        valuation=valuation,
        journal=journal,
        next_date=payments.next_date,
        final_through=payments.final_through,
        waiting=payments.waiting,
        last_fixing=known_fixing,
    )
    copy_rows(Variation, ("run_id", *VariationLine._fields), ((day, *line) for line in lines))
    left_out = ((day, pk, from_cents(cents)) for pk, cents in payments.contracts_left_out if cents)
    copy_rows(LeftOut, ("run_id", "contract_id", "amount"), left_out)
    _store_payments(by_contract, day)
    _store_rates(alignment, day)
    if moved:
        description = f"Close of {day}: variation margin dated with cash compensation"
        ledger.post(f"margin:{day}:compensation", description, moved, Entry.House.ROUNDING)
    return run


def _last_fixing_read(valuation: ValuationRun) -> int:
    """The key must not take in a correction that came too late for this close to pay."""
    key = last_fixing()
    if market_digest(valuation.date) != valuation.market_digest:
        raise Conflict(f"The market data of {valuation.date} changed while it was being margined.")
    return key


def _margin_postings(lines: Sequence[VariationLine]) -> list[Posting]:
    return [
        Posting(line.account_id, str(kind), line.currency, amount, line.value_date)
        for line in lines
        for kind, amount in (
            (Entry.Kind.VARIATION_MARGIN, line.variation_margin),
            (Entry.Kind.PRICE_ALIGNMENT, line.price_alignment),
        )
        if amount
    ]


def _payment_postings(paid: Sequence[PaymentTotal]) -> list[Posting]:
    coupon, fee = str(Entry.Kind.COUPON), str(Entry.Kind.FEE)
    return [
        Posting(account, fee if is_fee else coupon, currency, amount, paid_on)
        for account, is_fee, currency, paid_on, amount in paid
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
        *(
            (each.currency, each.rate_id, each.actual)
            for each in alignment.corrections
            if each.rate_id
        ),
    ]
    AlignmentRate.objects.bulk_create(
        AlignmentRate(run_id=close, currency=currency, corrects_id=corrects, **asdict(accrued))
        for currency, corrects, accrued in rates
    )


def _refuse_imbalance(lines: Sequence[VariationLine], since: date | None) -> None:
    """The rounding account takes what rounding leaves over, and must not hide anything else."""
    for currency, amount, excess in imbalances(lines, contracts_margined(since)):
        if excess > blending_allowance(currency, since):
            raise Refusal(
                f"The accounts' amounts add up to {amount:,} {currency}, which is more than "
                "rounding. Nothing was posted. Run `novate verify` to find the cause."
            )
