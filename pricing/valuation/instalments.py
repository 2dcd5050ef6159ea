"""What each leg of each contract pays, payment by payment, under a name that no holiday changes."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.conventions import Conventions
from pricing.curves import Curve, Curves
from pricing.dates.days import Floats, Ints, Mask, to_days
from pricing.history import History
from pricing.layout.batches import Batch, batches
from pricing.layout.leg_tables import LegTable, Window, leg_tables
from pricing.layout.streams import leg_stream
from pricing.portfolio import Portfolio

FEE_LEG = 0


class NoForecast:
    """Curves under which an amount is NaN, unless fixings alone decide it."""

    def curve(self, index: str) -> Curve:
        """A curve that knows nothing, whatever the index."""
        return Curve(np.zeros(1, dtype=np.int64), np.full(1, np.nan))


@dataclass(frozen=True)
class _LegPayments:
    """For each payment of one leg of a batch: its contract, and the last of its periods."""

    batch: Batch
    table: LegTable
    leg: int
    contract: Ints
    row: Ints

    def amounts(self, wanted: Mask, notional: Floats, history: History, curves: Curves) -> Floats:
        """Only the periods of the wanted payments are worked out, so only they need fixings."""
        table, contract, row = self.table, self.contract[wanted], self.row[wanted]
        size = len(table.periods)
        paid_with = np.arange(size) + table.periods.until_payment
        kept = np.bincount(row, minlength=size)[paid_with] > 0
        narrowed = replace(
            table,
            variant=table.variant[kept],
            periods=table.periods.take(np.flatnonzero(kept)),
            spans=tuple(spans.within(kept) for spans in table.spans),
            sample_contract=None if table.sample_contract is None else table.sample_contract[kept],
        )
        notional = notional[self.batch.positions]
        stream = leg_stream(self.batch.product, narrowed, self.batch.positions, notional, history)
        with np.errstate(all="ignore"):
            unit = stream.amounts(curves)
        amounts = np.zeros(len(row))
        for weight, by_period in ((notional, unit.base), (notional * table.own_rates, unit.slope)):
            if by_period is not None:
                amounts += weight[contract] * np.bincount(paid_with[kept], by_period, size)[row]
        return amounts


class Instalments:
    """The payments that a portfolio makes in a window, leg by leg, and then its fees.

    Each is named by its contract's `position`, its `leg` and the unadjusted `period_end` of the
    last period that it pays for. Legs count from 1. A fee is on `FEE_LEG`, and is named by its
    date. Only `payment`, the day on which it is paid, depends on the calendars.
    """

    def __init__(self, portfolio: Portfolio, conventions: Conventions, window: Window) -> None:
        self._notional = portfolio.notional
        self._legs = [
            _leg_payments(batch, table)
            for batch in batches(portfolio)
            for table in leg_tables(batch, conventions, window)
        ]
        fees = portfolio.fees
        due = window.holds(to_days(fees.date))
        self._fees, fee_days = fees.amount[due], to_days(fees.date[due])
        columns = [
            (
                part.batch.positions[part.contract],
                np.full(len(part.row), part.leg),
                part.table.periods.unadjusted_end[part.row],
                part.table.periods.payment[part.row],
            )
            for part in self._legs
        ]
        columns.append((fees.position[due], np.full(len(fee_days), FEE_LEG), fee_days, fee_days))
        self.position, self.leg, self.period_end, self.payment = (
            np.concatenate(column) for column in zip(*columns, strict=True)
        )

    def __len__(self) -> int:
        return len(self.position)

    def amounts(self, wanted: Mask, history: History, curves: Curves) -> Floats:
        """The wanted instalments' amounts in their settlement currencies, and zero for the rest."""
        amounts, start = np.zeros(len(self)), 0
        for part in self._legs:
            rows = slice(start, start + len(part.row))
            start = rows.stop
            if (mine := wanted[rows]).any():
                amounts[rows][mine] = part.amounts(mine, self._notional, history, curves)
        amounts[start:] = np.where(wanted[start:], self._fees, 0.0)
        return amounts


def _leg_payments(batch: Batch, table: LegTable) -> _LegPayments:
    listed = (spans.take(table.schedule).rows() for spans in table.spans)
    contract, row = map(np.concatenate, zip(*listed, strict=True))
    is_last = table.periods.until_payment[row] == 0
    leg = next(n for n, leg in enumerate(batch.product.legs, start=1) if leg is table.leg)
    return _LegPayments(batch, table, leg, contract[is_last], row[is_last])
