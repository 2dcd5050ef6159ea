"""The haircuts and concentration limits in force, and those that are shipped.

The shipped figures are made up, in the range that clearing houses publish. A house sets its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from margin.rules.exchange import USD

ALL = Decimal(100)
OTHER_CURRENCIES_PCT = Decimal(15)


class Limit(NamedTuple):
    """The most that one issuer's bonds count for in one pool, after haircuts.

    It is a percentage of the pool's need, or an amount in the bonds' currency, or both.
    """

    share_pct: Decimal | None = None
    amount: Decimal | None = None


@dataclass(frozen=True)
class Schedule:
    """Haircuts in percent: for bonds by issuer and most years to run, and for FX by currency."""

    bonds: Mapping[str, Mapping[int, Decimal]]
    fx: Mapping[str, Decimal]
    limits: Mapping[str, Limit]

    def bond_haircut_pct(self, issuer: str, maturity: date, day: date) -> Decimal | None:
        """Return the haircut on `day` of a bond, or None if it is not accepted."""
        for years, haircut in sorted(self.bonds.get(issuer, {}).items()):
            if maturity <= day + relativedelta(years=years):
                return haircut if haircut < ALL else None
        return None

    def fx_haircut_pct(self, currency: str) -> Decimal:
        """Return the currency's haircut against the dollar. At 100 it covers only itself."""
        return Decimal(0) if currency == USD else self.fx.get(currency, OTHER_CURRENCIES_PCT)

    def limit(self, issuer: str) -> Limit:
        """Return the issuer's concentration limit, whose parts are None where there is none."""
        return self.limits.get(issuer, Limit())


def _bands(*haircuts: str) -> dict[int, Decimal]:
    return dict(zip((1, 3, 7, 11, 31), map(Decimal, haircuts), strict=True))


SHIPPED = Schedule(
    bonds={
        **dict.fromkeys(("US", "DE", "NL"), _bands("0.5", "2", "4", "6", "12")),
        **dict.fromkeys(("AU", "CA", "CH", "FR", "GB", "JP"), _bands("1", "2.5", "5", "8", "15")),
    },
    fx={
        **dict.fromkeys(("CAD", "EUR", "SGD"), Decimal(6)),
        **dict.fromkeys(("CHF", "GBP", "JPY"), Decimal(8)),
        **dict.fromkeys(("AUD", "NOK", "NZD", "SEK"), Decimal(10)),
    },
    limits={
        "US": Limit(amount=Decimal(10_000_000_000)),
        **dict.fromkeys(("DE", "FR", "GB"), Limit(amount=Decimal(5_000_000_000))),
        **dict.fromkeys(("AU", "CA", "CH", "JP", "NL"), Limit(share_pct=Decimal(50))),
    },
)
