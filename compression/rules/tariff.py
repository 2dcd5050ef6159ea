"""What blending costs: a registration fee and a processing fee for each contract ended."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from dateutil.relativedelta import relativedelta

from compression.rules.grouping import Integers
from pricing import Conventions

FEE_CURRENCY = "USD"


class Tier(NamedTuple):
    """The processing fee from this many trades a month upwards."""

    monthly_trades: int
    fee: Decimal


class Band(NamedTuple):
    """The registration fee for contracts with more than this many years left to run."""

    over_years: int
    fee: Decimal


@dataclass(frozen=True)
class Tariff:
    """One plan's registration fees, with the house's processing fees."""

    bands: Sequence[Band]
    tiers: Sequence[Tier]

    def processing_fee(self, quarter_trades: int) -> Decimal:
        """Give the fee for each contract, for a client with this many trades last quarter.

        Trades cleared and trades blended both count, and the tiers are by their monthly average.
        """
        reached = [tier for tier in self.tiers if quarter_trades >= 3 * tier.monthly_trades]
        return max(reached).fee if reached else max(tier.fee for tier in self.tiers)

    def registration_fees(self, maturities: np.ndarray, today: date) -> Decimal:
        """Give the total fee for contracts with these maturities. The first band has no minimum."""
        bands = sorted(self.bands)
        edges = [today + relativedelta(years=band.over_years) for band in bands[1:]]
        band_of: Integers = np.searchsorted(np.array(edges, "datetime64[D]"), maturities)
        counts = np.bincount(band_of, minlength=len(bands)).tolist()
        return sum((count * b.fee for count, b in zip(counts, bands, strict=True)), Decimal(0))


def last_quarter(today: date) -> tuple[date, date]:
    """Give the first and last days of the calendar quarter before today's."""
    start = date(today.year, today.month - (today.month - 1) % 3, 1)
    return start - relativedelta(months=3), start - timedelta(days=1)


@dataclass(frozen=True)
class BlendingFee:
    """What an account is to pay for the contracts that blending ends."""

    contracts: int
    plan: str
    registration: Decimal
    processing: Decimal
    due_date: date

    @property
    def total(self) -> Decimal:
        return self.registration + self.processing


def due_date(charged_on: date, conventions: Conventions) -> date:
    """Give the day on which a fee is paid: with its invoice, on next month's first business day."""
    month_end = charged_on.replace(day=1) + relativedelta(months=1) - timedelta(days=1)
    return conventions.currency_calendar(FEE_CURRENCY).advance(month_end, 1)
