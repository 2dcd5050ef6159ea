"""Reads what a close must pay for cancelled trades and corrected fixings, and what it did pay."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from backoffice.bulk import array_text
from clearing.models import Account, Contract
from clearing.readers.book import load_contracts
from clearing.readers.cancellations import cancelled_contracts
from clearing.readers.conventions import load_conventions
from clearing.readers.corrected_fixings import CorrectedFixing
from clearing.readers.held_contracts import HeldContracts
from margin.models import VariationRun
from margin.readers.closes import fixings_corrected, last_close, last_unrecorded_close
from margin.readers.payments import posted_amounts
from margin.rules.corrections import UnrecordedSpell, before_corrections, given_back
from margin.rules.payments import Amounts, Payments, as_differences
from pricing import Market
from pricing.dates.days import to_day, to_days
from pricing.layout.leg_tables import Window

DAY = timedelta(days=1)


def corrections_due(market: Market) -> list[Payments]:
    """Return the whole house's coupons and fees that the review of the market's date leaves out.

    They are those given back on the contracts cancelled since the last close, and the differences
    that corrected fixings make to what release 0.1.0 paid. On most days the list is empty.
    """
    cancelled, unrecorded = cancelled_contracts(last_close(), market.date), last_unrecorded_close()
    parts = payments_given_back(cancelled, market) if cancelled else []
    if unrecorded:
        parts += _unrecorded_differences(fixings_corrected(market.date), unrecorded, market)
    return [
        as_differences(part, load_contracts(np.unique(part.contract).tolist()), market)
        for part in parts
        if len(part.cents)
    ]


def payments_given_back(contracts: Sequence[int], market: Market) -> list[Amounts]:
    """Return the opposite of all the coupons and fees that closes have paid on these contracts."""
    unrecorded = last_unrecorded_close()
    parts = [_recorded_refunds(contracts, unrecorded)]
    if unrecorded:
        parts += _unrecorded_refunds(contracts, fixings_corrected(market.date), unrecorded, market)
    return parts


def corrections_made(close: date) -> Iterator[str]:
    """Yield a sentence for staff on each kind of mistake that the close of that date put right."""
    run = VariationRun.objects.get(date=close)
    if cancelled := cancelled_contracts(run.since, close):
        yield f"What was paid on {len(cancelled):,} cancelled contracts is given back."
    differences = run.payments.filter(is_difference=True).exclude(contract__in=cancelled)
    if count := differences.values("contract").distinct().count():
        yield f"Differences from earlier payments are posted on {count:,} contracts."


def _recorded_refunds(cancelled: Sequence[int], unrecorded: date | None) -> Amounts:
    condition = "contract_id = ANY(%s::int8[]) AND record_date > %s"
    return given_back(posted_amounts(condition, [array_text(cancelled), unrecorded or date.min]))


def _unrecorded_refunds(
    cancelled: Sequence[int], corrected: Sequence[CorrectedFixing], through: date, market: Market
) -> Iterator[Amounts]:
    old = Contract.objects.filter(pk__in=cancelled, registered_on__lte=through).order_by("pk")
    if registered := dict(old.values_list("pk", "registered_on")):
        first_days = to_days(list(registered.values()))
        spell = UnrecordedSpell(
            book=load_contracts(registered),
            registered_on=first_days,
            ended_on=np.full(len(first_days), to_day(market.date)),
            window=Window(int(first_days.min()) - 1, to_day(through)),
            conventions=load_conventions(through),
        )
        yield given_back(spell.amounts(before_corrections(market.history, corrected)))


def _unrecorded_differences(
    corrected: Sequence[CorrectedFixing], through: date, market: Market
) -> Iterator[Amounts]:
    after = min((fixing.date - DAY for fixing in corrected), default=through)
    if after >= through:
        return
    held = HeldContracts.load(after, through, list(Account.objects.values_list("pk", flat=True)))
    kept = ~np.isin(held.book.id, cancelled_contracts(through, market.date))
    spell = UnrecordedSpell(
        book=held.book.take(kept),
        registered_on=to_days(held.registered_on)[kept],
        ended_on=to_days(held.ended_on)[kept],
        window=Window(to_day(after), to_day(through)),
        conventions=load_conventions(through),
    )
    paid = spell.amounts(before_corrections(market.history, corrected))
    yield spell.amounts(market.history).less(paid)
