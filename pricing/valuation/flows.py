"""Payments netted by group, currency and date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing.arrays import distinct
from pricing.coupons.amounts import Amounts
from pricing.dates.days import Dates, Floats, Ints, to_dates
from pricing.layout.streams import Stream

# How many periods are spelled out at a time, unless one group alone has more.
_CHUNK = 1_000_000


@dataclass(frozen=True, eq=False)
class Flows:
    """Net payments as columns, with a row for each group of contracts, currency and date.

    A positive amount is received. Rows are sorted by currency, group and date, and an amount that
    nets to exactly zero is left out.
    """

    group: Ints
    currency: NDArray[np.str_]
    date: Dates
    amount: Floats

    def __len__(self) -> int:
        return len(self.amount)


class _Holdings:
    """A stream's contracts, netted within each group and schedule before periods are listed."""

    def __init__(self, stream: Stream, amounts: Amounts, group: Ints) -> None:
        count = len(stream.spans[0].start)
        keys, holding = distinct(group[stream.positions] * count + stream.schedule)
        self.group, self.schedule = np.divmod(keys, count)
        self.stream = stream
        self.sizes = np.sum([spans.lengths for spans in stream.spans], axis=0)[self.schedule]
        weights = (stream.notional, stream.notional * stream.own_rates)
        self.weighted_parts = [
            (np.bincount(holding, weight), unit)
            for weight, unit in zip(weights, (amounts.base, amounts.slope), strict=True)
            if unit is not None
        ]

    def payments(self, first_group: int, stop_group: int) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Yield the group, day and amount of each period that a range of groups holds."""
        start, stop = np.searchsorted(self.group, (first_group, stop_group))
        for spans in self.stream.spans if start < stop and self.weighted_parts else ():
            holding, row = spans.take(self.schedule[start:stop]).rows()
            holding += start
            amount = np.sum(
                [weight[holding] * unit[row] for weight, unit in self.weighted_parts], axis=0
            )
            yield self.group[holding], self.stream.payment[row], amount


def net_flows(projected: Sequence[tuple[Stream, Amounts]], group: Ints) -> Flows:
    """Net the projected payments by currency, date and each contract's number in `group`."""
    labels, group = distinct(group)
    # A large book has millions of flows, so they wait in narrow types.
    groups, days, amounts = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)], [np.zeros(0)]
    counts = dict.fromkeys(sorted({stream.currency for stream, _ in projected}), 0)
    for currency in counts:
        holdings = [
            _Holdings(stream, unit_amounts, group)
            for stream, unit_amounts in projected
            if stream.currency == currency
        ]
        for who, day, amount in _chunks(holdings, len(labels)):
            groups.append(who.astype(np.int32))
            days.append(day.astype(np.int32))
            amounts.append(amount)
            counts[currency] += len(amount)
    return Flows(
        group=labels[_joined(groups)],
        date=to_dates(_joined(days)),
        amount=_joined(amounts),
        currency=np.array(list(counts), dtype="U3").repeat(list(counts.values())),
    )


def _chunks(holdings: list[_Holdings], groups: int) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield the net flows of a few whole groups at a time, to limit the size of the arrays."""
    sizes = np.zeros(groups, dtype=np.int64)
    for held in holdings:
        np.add.at(sizes, held.group, held.sizes)
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _CHUNK)) + 1
    for first, stop in pairwise((0, *cuts, groups)):
        if listed := [part for held in holdings for part in held.payments(first, stop)]:
            yield _netted(*map(np.concatenate, zip(*listed, strict=True)))


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Empties the list, to free its memory before the next column is joined."""
    joined = np.concatenate(parts)
    parts.clear()
    return joined


def _netted(group: Ints, day: Ints, amount: Floats) -> tuple[Ints, Ints, Floats]:
    days, which = distinct(day)
    keys, flow = distinct(group * len(days) + which)
    net = np.bincount(flow, amount)
    group, which = np.divmod(keys[net != 0], len(days))
    return group, days[which], net[net != 0]
