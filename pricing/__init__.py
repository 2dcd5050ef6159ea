"""Schedules, curves, values and risk, in arrays. What is named here is public."""

from pricing.conventions import Conventions, standard_conventions
from pricing.dates.calendars import Calendar, Rule
from pricing.dates.day_counts import DayCount
from pricing.dates.holidays import BusinessCentre
from pricing.dates.tenor import TERM, Tenor
from pricing.errors import PricingError
from pricing.indices import Index, IndexKind
from pricing.terms.legs import Compounding, Leg
from pricing.terms.product import Family, FraDiscounting, NonDeliverable, Product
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
)

__all__ = [
    "TERM",
    "Adjustment",
    "Averaging",
    "BusinessCentre",
    "Calendar",
    "Compounding",
    "Conventions",
    "DayCount",
    "Family",
    "FixedRate",
    "FloatingRate",
    "FraDiscounting",
    "FxForward",
    "Index",
    "IndexKind",
    "InflationRate",
    "KnownAmount",
    "Leg",
    "NonDeliverable",
    "Offset",
    "OvernightRate",
    "Overrides",
    "PricingError",
    "Product",
    "Rule",
    "Schedule",
    "Step",
    "Stub",
    "StubRate",
    "Tenor",
    "TermRate",
    "basis_product",
    "cash_product",
    "fra_product",
    "ndf_product",
    "standard_conventions",
    "standard_product",
]
