"""What a report says, apart from any repository's format.

The fields of `Report` and `Mark` are finished text. An empty one does not apply.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import TextChoices


class Action(TextChoices):
    NEW = "NEWT", "New"
    TERMINATE = "TERM", "Terminate"
    VALUATION = "VALU", "Valuation"
    CORRECT = "CORR", "Correct"
    ERROR = "EROR", "Error"
    REVIVE = "REVI", "Revive"


class Repository(TextChoices):
    CFTC = "cftc", "CFTC Part 45"
    EMIR = "emir", "EMIR"


class NotionalSchedule(TextChoices):
    CONSTANT = "constant"
    AMORTISING = "amortising"
    ACCRETING = "accreting"
    CUSTOM = "custom"


class ProductKey(NamedTuple):
    """What decides a product's UPI."""

    family: str
    currency: str
    index: str  # type: ignore[assignment]  # Hides tuple.index, to match the column.
    other_index: str
    notional_schedule: str


@dataclass(frozen=True)
class Period:
    """A frequency or a tenor. The units are DAIL, WEEK, MNTH, YEAR and EXPI (once, at term)."""

    unit: str = ""
    multiplier: str = ""


@dataclass(frozen=True)
class Leg:
    """A fixed leg has no index, and pays the contract's rate unless it has `own_rate`."""

    currency: str
    index: str = ""
    day_count: str = ""
    payment: Period = Period()
    reset: Period = Period()
    spread: str = ""
    own_rate: str | None = None
    notional_factor: Decimal = Decimal(1)
    notional_steps: tuple[tuple[date, Decimal], ...] = ()

    def fixed_rate(self, contract_rate: str) -> str:
        return contract_rate if self.own_rate is None else self.own_rate


@dataclass(frozen=True, eq=False)
class Instrument:
    """A product as repositories see it. `receives_first` is true of a positive notional."""

    asset_class: str
    contract_type: str
    settlement_currency: str
    legs: tuple[Leg, ...]
    key: ProductKey
    receives_first: bool = True

    @cached_property
    def is_forward(self) -> bool:
        return self.asset_class == "FX"

    @cached_property
    def has_plain_notionals(self) -> bool:
        return all(leg.notional_factor == 1 and not leg.notional_steps for leg in self.legs)


class OtherPayment(NamedTuple):
    amount: str
    date: str
    house_pays: bool


class Step(NamedTuple):
    start: str
    end: str
    notional: str


class Report(NamedTuple):
    """One lifecycle event of one contract. The fields up to `steps` decide a record's layout."""

    instrument: Instrument
    action: str
    event_type: str
    house_pays_first_leg: bool
    payments: tuple[OtherPayment, ...] = ()
    steps: tuple[tuple[Step, ...], tuple[Step, ...]] = ((), ())  # For each leg.
    contract_id: str = ""
    account: str = ""
    uti: str = ""
    prior_uti: str = ""
    original_uti: str = ""
    other_side_uti: str = ""
    event_id: str = ""
    event_date: str = ""
    event_time: str = ""
    execution_time: str = ""
    member_lei: str = ""
    counterparty_lei: str = ""
    principal_lei: str = ""
    account_origin: str = ""
    portfolio: str = ""
    allocation: str = ""
    upi: str = ""
    notional: str = ""
    second_notional: str = ""
    rate: str = ""
    effective_date: str = ""
    maturity_date: str = ""
    settlement_date: str = ""
    fixing_date: str = ""


class Mark(NamedTuple):
    """A contract's value on one date, as the house sees it. `is_liability` decides the layout."""

    is_liability: bool
    account: str
    uti: str
    counterparty_lei: str
    principal_lei: str
    upi: str
    currency: str
    amount: str
    size: str
    date: str


# How many leading fields decide the layout, for `stencil`.
REPORT_SHAPE = Report._fields.index("steps") + 1
MARK_SHAPE = 1


@dataclass(frozen=True)
class Sender:
    lei: str
    reported_at: str
