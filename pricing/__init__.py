"""Schedules, curves, values and risk, in arrays. What is named here is public.

A `Product` holds terms, a `Portfolio` holds contracts and a `Market` holds quotes and fixings.
`project` joins them, and its result gives values, flows and ladders.

To read the code, start with the worked example in `pricing/layout/__init__.py`. The packages follow
a contract from what was agreed (`terms`), through its dates (`dates`, `schedules`), its place in
the arrays (`layout`) and its amounts (`coupons`), to its value (`valuation`). `quotes` and
`curve_building` make the curves.
"""

from pricing.cessation import ceased_fixings
from pricing.checks import check_dates
from pricing.compression.ids import compression_ids
from pricing.contract_dates import Period, fix_future_value, last_payment_dates, periods
from pricing.conventions import Conventions, standard_conventions
from pricing.curves import Curve
from pricing.dates.calendars import Calendar, Rule
from pricing.dates.day_counts import DayCount
from pricing.dates.holidays import BusinessCentre
from pricing.dates.tenor import TERM, Tenor
from pricing.errors import PricingError
from pricing.indices import Index, IndexKind
from pricing.market import Market
from pricing.portfolio import Fees, Portfolio
from pricing.quotes.tenors import quote_tenor, tenor_length
from pricing.terms.families import Family, RateKind
from pricing.terms.legs import Compounding, Leg
from pricing.terms.new_trades import for_new_trade
from pricing.terms.product import FraDiscounting, NonDeliverable, Product, discount_currency
from pricing.terms.rates import (
    Averaging,
    FixedRate,
    FloatingRate,
    FxForward,
    InflationRate,
    KnownAmount,
    OvernightRate,
    Step,
    StubRate,
    TermRate,
)
from pricing.terms.schedule import Adjustment, Offset, Schedule, Stub
from pricing.terms.standard import (
    Overrides,
    basis_product,
    cash_product,
    fra_product,
    ndf_product,
    standard_product,
    standard_swap,
)
from pricing.valuation.flows import Flows
from pricing.valuation.projection import Projection, payments_between, project
from pricing.valuation.risk import Ladder
from pricing.value_dates import ndf_dates, ndf_fixing_date, spot_date

__all__ = [
    "TERM",
    "Adjustment",
    "Averaging",
    "BusinessCentre",
    "Calendar",
    "Compounding",
    "Conventions",
    "Curve",
    "DayCount",
    "Family",
    "Fees",
    "FixedRate",
    "FloatingRate",
    "Flows",
    "FraDiscounting",
    "FxForward",
    "Index",
    "IndexKind",
    "InflationRate",
    "KnownAmount",
    "Ladder",
    "Leg",
    "Market",
    "NonDeliverable",
    "Offset",
    "OvernightRate",
    "Overrides",
    "Period",
    "Portfolio",
    "PricingError",
    "Product",
    "Projection",
    "RateKind",
    "Rule",
    "Schedule",
    "Step",
    "Stub",
    "StubRate",
    "Tenor",
    "TermRate",
    "basis_product",
    "cash_product",
    "ceased_fixings",
    "check_dates",
    "compression_ids",
    "discount_currency",
    "fix_future_value",
    "for_new_trade",
    "fra_product",
    "last_payment_dates",
    "ndf_dates",
    "ndf_fixing_date",
    "ndf_product",
    "payments_between",
    "periods",
    "project",
    "quote_tenor",
    "spot_date",
    "standard_conventions",
    "standard_product",
    "standard_swap",
    "tenor_length",
]
