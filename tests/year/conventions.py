"""The standard terms of each index in the year, stated apart from those that Novate ships."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

# The business centre in which each currency is paid.
PAID_IN = {
    "AUD": "AUSY",
    "CAD": "CATO",
    "CHF": "CHZU",
    "EUR": "EUTA",
    "GBP": "GBLO",
    "JPY": "JPTO",
    "MXN": "MXMC",
    "NOK": "NOOS",
    "SEK": "SEST",
    "USD": "USNY",
    "ZAR": "ZAJO",
}
# The overnight rate that each currency's margin earns, once dollars have moved to SOFR.
ALIGNED_ON = {
    "AUD": "AUD-AONIA",
    "CAD": "CAD-CORRA",
    "CHF": "CHF-SARON",
    "EUR": "EUR-ESTR",
    "GBP": "GBP-SONIA",
    "JPY": "JPY-TONA",
    "MXN": "USD-SOFR",
    "NOK": "NOK-NOWA",
    "SEK": "SEK-SWESTR",
    "USD": "USD-SOFR",
    "ZAR": "ZAR-ZARONIA",
}


@dataclass(frozen=True)
class Index:
    name: str
    kind: str  # overnight, term, inflation or fx.
    centre: str  # Where it is published.
    level: float  # Made up: a rate in percent, or units of the currency for a dollar.
    basis: int = 360  # Days in its year; 252 counts business days.
    fixed_frequency: str = "1Y"
    fixed_day_count: str = ""  # The index's own, if empty.
    tenor: str = ""
    fixing_days: int = 2
    payment_lag: int = 0
    rule: str = "MODFOLLOWING"
    pays_once_up_to: str = ""  # A swap no longer than this has one period.
    also_open: str = ""  # A second centre that its swaps follow.
    settles_through: str = ""  # The pair that turns a non-deliverable amount into dollars.
    lag_months: int = 0
    interpolated: bool = False
    publication_day: int = 0

    @property
    def calendar(self):
        return "+".join(filter(None, (self.centre, self.also_open)))

    @property
    def currency(self):
        """The currency in which its contracts are paid."""
        return "USD" if self.settles_through else self.name[:3]


def _non_deliverable(name, *arguments, **terms):
    return Index(name, *arguments, settles_through=f"USD-{name[:3]}", **terms)


def _euribor(tenor, level):
    name = f"EUR-EURIBOR-{tenor}"
    return Index(name, "term", "EUTA", level, tenor=tenor, fixed_day_count="30/360")


_ALL = [
    Index("USD-SOFR", "overnight", "USGS", 3.6, payment_lag=2),
    Index("USD-FEDFUNDS", "overnight", "USNY", 3.9, payment_lag=2),
    Index("EUR-ESTR", "overnight", "EUTA", 1.9, payment_lag=1),
    Index("GBP-SONIA", "overnight", "GBLO", 3.7, 365),
    Index("CHF-SARON", "overnight", "CHZU", -0.1, payment_lag=2),
    Index("JPY-TONA", "overnight", "JPTO", 0.8, 365, payment_lag=2),
    Index("CAD-CORRA", "overnight", "CATO", 2.3, 365, payment_lag=1),
    Index("AUD-AONIA", "overnight", "AUSY", 3.8, 365, payment_lag=2),
    Index("NOK-NOWA", "overnight", "NOOS", 4.0, 365, payment_lag=2),
    Index("SEK-SWESTR", "overnight", "SEST", 1.7, payment_lag=1),
    Index("ZAR-ZARONIA", "overnight", "ZAJO", 6.6, 365, payment_lag=2),
    Index("MXN-TIIE-ON", "overnight", "MXMC", 7.0, 360, "28D", payment_lag=2, rule="FOLLOWING"),
    Index("SEK-STIBOR-3M", "term", "SEST", 1.9, tenor="3M", fixed_day_count="30/360"),
    _euribor("3M", 2.05),
    _euribor("6M", 2.2),
    Index("AUD-BBSW-3M", "term", "AUSY", 3.95, 365, "3M", tenor="3M", fixing_days=0),
    Index(
        "MXN-TIIE-28D", "term", "MXMC", 7.2, 360, "28D", tenor="28D", fixing_days=1,
        rule="FOLLOWING",
    ),
    _non_deliverable(
        "KRW-CD-3M", "term", "KRSE", 2.7, 365, "3M", tenor="3M", fixing_days=1, also_open="USNY"
    ),
    _non_deliverable(
        "INR-MIBOR", "overnight", "INMU", 5.5, 365, "6M", also_open="USNY", pays_once_up_to="1Y"
    ),
    _non_deliverable(
        "BRL-CDI", "overnight", "BRBD", 13.5, 252, "1T", payment_lag=1, rule="FOLLOWING"
    ),
    Index(
        "USD-CPI-U", "inflation", "USNY", 2.6, lag_months=3, interpolated=True, publication_day=15
    ),
    Index("GBP-RPI", "inflation", "GBLO", 3.3, lag_months=2, publication_day=25),
    Index("USD-BRL", "fx", "BRBD", 5.4, also_open="USNY"),
    Index("USD-INR", "fx", "INMU", 91, also_open="USNY"),
    Index("USD-KRW", "fx", "KRSE", 1430, also_open="USNY"),
    Index("USD-MXN", "fx", "MXMC", 18.2, also_open="USNY"),
]  # fmt: skip
INDICES = {index.name: index for index in _ALL}


def minor_unit(currency):
    return Decimal(1) if currency == "JPY" else Decimal("0.01")


def to_money(amount, currency):
    """Round to the currency's minor unit, half away from zero."""
    exact = amount.quantize(Decimal("1e-12"))  # Division by 360 leaves a true half a hair short.
    return exact.quantize(minor_unit(currency), ROUND_HALF_UP)
