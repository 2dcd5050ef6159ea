"""Reads the book's lifecycle events as transaction reports, a page at a time."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

import pricing
from clearing.models import Trade
from clearing.readers import lifecycle_events
from clearing.rules.history import EventSpan, LifecycleEvents
from reporting.readers.trade_reports.directory import Directory
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.lifecycle import (
    LINKED_BY_PRIOR_UTI,
    Background,
    transaction_reports,
)
from reporting.rules.trade_reports.pages import (
    EVERY_KEY,
    KeyRange,
    key_ranges,
    page_of,
    page_slices,
)
from reporting.rules.trade_reports.records import TransactionReport


def transactions_in(
    span: EventSpan, directory: Directory, accounts: Sequence[int] | None, keys: KeyRange
) -> Iterator[Records]:
    """Yield pages of the reports of a span of events, for some accounts or, with None, for all.

    They are in the order that things happened, and within an event the endings come first.
    """
    return _pages(lifecycle_events.lifecycle_in(span, accounts, *keys), directory)


def transactions_of(contracts: Sequence[int], directory: Directory) -> Iterator[TransactionReport]:
    """Yield the report of each contract's opening, and of its early ending if it had one."""
    for page in transaction_pages(contracts, directory):
        yield from page


def transaction_pages(contracts: Sequence[int], directory: Directory) -> Iterator[Records]:
    """Yield the same reports as `transactions_of`, a page at a time."""
    return _pages(lifecycle_events.lifecycle_of(contracts), directory)


def transaction_ranges(span: EventSpan, count: int) -> list[KeyRange]:
    """Divide a span's reports into at most `count` ranges, for `transactions_in`."""
    return [EVERY_KEY] if count == 1 else key_ranges(lifecycle_events.lifecycle_keys(span), count)


def _pages(events: LifecycleEvents, directory: Directory) -> Iterator[Records]:
    if not len(events.contract):
        return
    other_side = lifecycle_events.other_sides(events)
    last_payment = _last_payments(events, directory)
    for rows in page_slices(len(events.contract)):
        page = page_of(events, rows)
        times = lifecycle_events.event_times(np.union1d(page.event, page.opened_by))
        linked = (event.id for event in times if event.kind in LINKED_BY_PRIOR_UTI)
        cleared_trades = np.unique(page.trade[other_side[rows] > 0])
        original_utis = lifecycle_events.original_utis(cleared_trades)
        background = Background(
            events=times,
            predecessors=lifecycle_events.sole_predecessors(linked),
            original_utis=original_utis,
            original_sides=_sides_of(original_utis),
            fees=lifecycle_events.fees_between(int(page.contract.min()), int(page.contract.max())),
            other_side=other_side[rows],
            last_payment=last_payment[rows],
        )
        yield transaction_reports(page, background, directory)


def _sides_of(trades: Collection[int]) -> dict[int, tuple[int, int]]:
    if not trades:
        return {}
    around = Trade.objects.filter(pk__range=(min(trades), max(trades))).exclude(uti="")
    rows = around.values_list("pk", "fixed_payer", "fixed_receiver")
    return {trade: (payer, receiver) for trade, payer, receiver in rows}


def _last_payments(events: LifecycleEvents, directory: Directory) -> NDArray[np.datetime64]:
    used, product = np.unique(events.terms, return_inverse=True)
    portfolio = pricing.Portfolio(
        products=[directory.product(key).product for key in used.tolist()],
        product=product,
        effective=events.effective,
        maturity=events.maturity,
        notional=np.ones(len(product)),
        rate=np.zeros(len(product)),
    )
    return np.fmax(pricing.last_payment_dates(portfolio, directory.conventions), events.maturity)
