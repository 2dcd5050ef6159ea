"""Payments netted by group, currency and date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pricing.arrays import distinct
from pricing.coupons.amounts import Amounts
from pricing.dates.days import Dates, Floats, Ints, to_dates
from pricing.streams import Stream

# How many periods are spelled out at a time, unless one group alone has more.
_CHUNK = 1_000_000


@dataclass(frozen=True, eq=False)
class Flows:
    """Sorted by currency, group and date. An amount that nets to exactly zero is left out."""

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
        self.sizes = sum(spans.lengths for spans in stream.spans)[self.schedule]  # type: ignore[index]
        weights = (stream.notional, stream.notional * stream.figures)
        self.terms = [
            (np.bincount(holding, weight), unit)
            for weight, unit in zip(weights, (amounts.base, amounts.slope), strict=True)
            if unit is not None
        ]

    def payments(self, first_group: int, stop_group: int) -> Iterator[tuple[Ints, Ints, Floats]]:
        start, stop = np.searchsorted(self.group, (first_group, stop_group))
        for spans in self.stream.spans if start < stop and self.terms else ():
            holding, row = spans.take(self.schedule[start:stop]).rows()
            holding += start
            amount = np.sum([weight[holding] * unit[row] for weight, unit in self.terms], axis=0)
            yield self.group[holding], self.stream.payment[row], amount


def net_flows(projected: Sequence[tuple[Stream, Amounts]], group: Ints) -> Flows:
    labels, group = distinct(group)
    nothing = np.zeros(0, dtype=np.int64)
    parts = [(nothing, np.zeros(0, dtype="U3"), nothing, np.zeros(0))]
    for currency in sorted({stream.currency for stream, _ in projected}):
        holdings = [
            _Holdings(s, amounts, group) for s, amounts in projected if s.currency == currency
        ]
        sizes = np.zeros(len(labels), dtype=np.int64)
        for held in holdings:
            np.add.at(sizes, held.group, held.sizes)
        cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _CHUNK)) + 1
        for first, stop in pairwise((0, *cuts, len(labels))):
            if listed := [part for held in holdings for part in held.payments(first, stop)]:
                groups, days, amounts = _netted(*map(np.concatenate, zip(*listed, strict=True)))
                parts.append((labels[groups], np.full(len(days), currency), days, amounts))
    groups, currencies, days, amounts = map(np.concatenate, zip(*parts, strict=True))
    return Flows(groups, currencies, to_dates(days), amounts)


def _netted(group: Ints, day: Ints, amount: Floats) -> tuple[Ints, Ints, Floats]:
    days, which = distinct(day)
    keys, flow = distinct(group * len(days) + which)
    net = np.bincount(flow, amount)
    group, which = np.divmod(keys[net != 0], len(days))
    return group, days[which], net[net != 0]
