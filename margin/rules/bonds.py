"""A government bond: its coupons, and its value as collateral."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import count

import numpy as np
from dateutil.relativedelta import relativedelta

from clearing.rules.money import round_money
from margin.rules.cover import ZERO, Lot
from margin.rules.exchange import rounded_down
from margin.rules.haircuts import Schedule

PAR = Decimal(100)


@dataclass(frozen=True)
class BondTerms:
    """A bond that pays equal coupons, counted back from its maturity, and is redeemed at par."""

    isin: str
    issuer: str
    currency: str
    maturity_date: date
    coupon_pct: Decimal = ZERO
    coupons_a_year: int = 0

    def coupon_dates(self, after: date, through: date) -> list[date]:
        """Return the dates of the coupons that fall after one day and up to another, in order."""
        return sorted(day for day in self._dates_back_to(after) if day <= through)

    def coupon(self, nominal: Decimal) -> Decimal:
        """Return one coupon on this nominal."""
        share = Fraction(self.coupon_pct) / 100 / self.coupons_a_year
        return round_money(Fraction(nominal) * share, self.currency)

    def _dates_back_to(self, after: date) -> Iterator[date]:
        if not self.coupon_pct:
            return
        at_month_end = self.maturity_date == self.maturity_date + relativedelta(day=31)
        for months in count(0, 12 // self.coupons_a_year):
            day = self.maturity_date + relativedelta(
                months=-months, day=31 if at_month_end else None
            )
            if day <= after:
                return
            yield day


@dataclass(frozen=True)
class Mark:
    """What a bond counts for on one day. If that is nothing, `objection` says why."""

    bond: BondTerms
    price: Decimal | None  # Clean, for 100 of nominal.
    priced_on: date | None
    haircut_pct: Decimal | None
    objection: str = ""

    def market_value(self, nominal: Decimal) -> Decimal:
        """Return the nominal's value at the last price, however old, with no haircut."""
        return round_money(Fraction(nominal) * Fraction(self.price or 0) / 100, self.bond.currency)

    def value(self, nominal: Decimal) -> Decimal:
        """Return the nominal's value after its haircut, and before any concentration limit."""
        if self.objection or self.price is None or self.haircut_pct is None:
            return ZERO
        kept = Fraction(self.price) / 100 * (1 - Fraction(self.haircut_pct) / 100)
        return rounded_down(Fraction(nominal) * kept, self.bond.currency)


def is_stale(priced_on: date, day: date, most_days: int) -> bool:
    """Say whether a price or an exchange rate is more than `most_days` weekdays old on `day`."""
    return bool(np.busday_count(priced_on, day) > most_days)


def mark(
    bond: BondTerms,
    last: tuple[date, Decimal] | None,
    day: date,
    schedule: Schedule,
    most_days: int,
) -> Mark:
    """Value a bond on `day`, given its last price and that price's date.

    A bond that has matured, and waits to be turned into cash, counts at par.
    """
    if bond.maturity_date <= day:
        return Mark(bond, PAR, day, ZERO)
    priced_on, price = last or (None, None)
    haircut, objection = schedule.bond_haircut_pct(bond.issuer, bond.maturity_date, day), ""
    if haircut is None:
        objection = (
            f"the haircuts accept no bond of {bond.issuer} that runs to {bond.maturity_date}"
        )
    elif priced_on is None:
        objection = "it has no price"
    elif is_stale(priced_on, day, most_days):
        objection = f"its last price, of {priced_on}, is stale"
    return Mark(bond, price, priced_on, haircut, objection)


def lots_of(
    assets: Mapping[str, Decimal], marks: Mapping[str, Mark], schedule: Schedule
) -> tuple[Lot, ...]:
    """Value what one pool holds: cash by currency, and nominals by the ISINs that `marks` has."""
    cash = [Lot(asset, held) for asset, held in assets.items() if held and asset not in marks]
    bonds = ((marks[asset], held) for asset, held in assets.items() if held and asset in marks)
    return (*cash, *_issuers_lots(bonds, schedule))


def _issuers_lots(bonds: Iterable[tuple[Mark, Decimal]], schedule: Schedule) -> Iterator[Lot]:
    values: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for marked, nominal in bonds:
        values[marked.bond.issuer, marked.bond.currency] += marked.value(nominal)
    for (issuer, currency), value in sorted(values.items()):
        share_pct, most = schedule.limit(issuer)
        share = None if share_pct is None or share_pct == 100 else share_pct / 100
        counted = value if most is None else min(value, rounded_down(Fraction(most), currency))
        yield Lot(currency, counted, share)
