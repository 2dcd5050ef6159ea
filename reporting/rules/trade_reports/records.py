"""What a report says, apart from any repository's format.

The fields of each kind of record are finished text, but for the first few. An empty one does not
apply.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple, Protocol

from pricing import Product
from reporting.rules.trade_reports.counterparties import Profile
from reporting.rules.trade_reports.families import FOREIGN_EXCHANGE, Classification


class Action(StrEnum):
    """A record's action type."""

    NEW = "NEWT"
    TERMINATE = "TERM"
    VALUATION = "VALU"
    CORRECT = "CORR"
    ERROR = "EROR"
    REVIVE = "REVI"


class Repository(StrEnum):
    """A trade repository, by the regime under which the house reports to it."""

    CFTC = "cftc"
    EMIR = "emir"


class Section(StrEnum):
    """The parts of a day's report, each with files of its own."""

    EVENTS = "events"
    VALUATIONS = "valuations"
    COLLATERAL = "collateral"
    ORIGINALS = "originals"


class NotionalSchedule(StrEnum):
    """How a product's notional changes over its life."""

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

    def __str__(self) -> str:
        shape = (
            "" if self.notional_schedule == NotionalSchedule.CONSTANT else self.notional_schedule
        )
        indices = " against ".join(filter(None, (self.index, self.other_index)))
        return " ".join(filter(None, (indices or self.currency, shape, self.family)))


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
    tenor: Period = Period()  # Of the index.
    spread: str = ""
    own_rate: str | None = None
    notional_factor: Decimal = Decimal(1)
    notional_steps: tuple[tuple[date, Decimal], ...] = ()

    def fixed_rate(self, contract_rate: str) -> str:
        """Return the leg's own fixed rate if it has one, and otherwise the contract's."""
        return contract_rate if self.own_rate is None else self.own_rate


@dataclass(frozen=True, eq=False)
class Instrument:
    """A product as repositories see it.

    `receives_first` says whether an account with a positive notional receives the first leg.
    """

    classification: Classification
    settlement_currency: str
    legs: tuple[Leg, ...]
    key: ProductKey
    receives_first: bool = True

    @cached_property
    def name(self) -> str:
        """What staff are told that it is, such as "USD-SOFR amortising ois"."""
        return str(self.key)

    @cached_property
    def is_forward(self) -> bool:
        """Whether it is an exchange of two currencies, whose rate is an exchange rate."""
        return self.classification.asset_class == FOREIGN_EXCHANGE

    @cached_property
    def has_plain_notionals(self) -> bool:
        """Whether every leg has the contract's notional for its whole life."""
        return all(leg.notional_factor == 1 and not leg.notional_steps for leg in self.legs)


@dataclass(frozen=True, eq=False)
class ReportedProduct:
    """A product, how reports describe it, and its UPI, which is empty if none has been loaded."""

    product: Product
    instrument: Instrument
    upi: str


class Parties(NamedTuple):
    """Whom the reports of an account's contracts name.

    The CFTC sees the house face the client, as `counterparty_lei`. EMIR sees it face
    `principal_lei`, which is the client only where the member is an agent.
    """

    account: str
    member_lei: str
    counterparty_lei: str
    principal_lei: str
    account_origin: str
    portfolio: str
    is_suspense: bool
    shares_pool: bool  # It is margined net with other accounts.
    counterparty: Profile
    principal: Profile


class ReferenceData(Protocol):
    """Where the rules look up the house's LEI, each account's parties and each product."""

    @property
    def lei(self) -> str: ...

    def parties(self, account_id: int) -> Parties: ...

    def product(self, terms_id: int) -> ReportedProduct: ...

    def repository_of(self, uti: str) -> str: ...


class OtherPayment(NamedTuple):
    """A fee, with its amount unsigned."""

    amount: str
    date: str
    house_pays: bool


class NotionalPeriod(NamedTuple):
    """One period of a step schedule, and the notional in effect during it."""

    start: str
    end: str
    notional: str


class TransactionReport(NamedTuple):
    """One lifecycle event of one contract. Its layout fields end with `notional_schedules`."""

    instrument: Instrument
    action: str
    event_type: str
    house_pays_first_leg: bool
    is_compression: bool = False  # The event reported, or for a correction the opening, is one.
    principal: Profile = Profile()
    payments: tuple[OtherPayment, ...] = ()
    notional_schedules: tuple[tuple[NotionalPeriod, ...], ...] = ((), ())  # One for each leg.
    contract_id: str = ""
    account: str = ""
    product: str = ""
    uti: str = ""
    prior_uti: str = ""
    original_uti: str = ""
    original_repository: str = ""
    other_side_uti: str = ""
    other_side_lei: str = ""  # Only with an original UTI.
    event_id: str = ""
    event_number: str = ""  # The event's identifier, less the house's LEI.
    event_date: str = ""
    event_time: str = ""
    execution_date: str = ""
    execution_time: str = ""
    termination_date: str = ""  # Only in the correction of a contract that has ended.
    member_lei: str = ""
    counterparty_lei: str = ""
    is_financial: str = ""
    is_federal: str = ""
    principal_lei: str = ""
    account_origin: str = ""
    portfolio: str = ""
    allocation: str = ""
    upi: str = ""
    notional: str = ""
    second_notional: str = ""
    rate: str = ""
    percent_rate: str = ""
    effective_date: str = ""
    maturity_date: str = ""
    settlement_date: str = ""
    fixing_date: str = ""


class ValuationReport(NamedTuple):
    """A contract's value to the house on one date. Its layout fields end with `currency`."""

    is_liability: bool
    date: str
    time: str
    currency: str
    account: str
    product: str
    portfolio: str
    uti: str
    counterparty_lei: str
    principal_lei: str
    upi: str
    amount: str
    unsigned_amount: str


class CollateralReport(NamedTuple):
    """The margin between the house and one pool of accounts. Its layout fields end with `currency`.

    The amounts are empty if they could not be converted into one currency.
    """

    date: str
    time: str
    currency: str
    account_id: str  # The key of the pool's oldest account.
    account: str
    portfolio: str
    counterparty_lei: str
    principal_lei: str
    before_haircuts: str = ""
    after_haircuts: str = ""
    variation_paid: str = ""
    variation_collected: str = ""
    without_rate: str = ""  # The currencies that have no rate against the dollar.


class OriginalSwap(NamedTuple):
    """The termination of the swap that a trade was until it was cleared."""

    action: str
    contract_id: str  # The first of the two contracts that replace it.
    account: str
    product: str
    uti: str
    repository: str
    clearing_utis: str
    cleared_at: str
    reporter_lei: str
    counterparty_lei: str
    upi: str


# How many of each record's leading fields are layout fields. `stencil` explains the term.
LAYOUT_FIELDS = {
    TransactionReport: TransactionReport._fields.index("notional_schedules") + 1,
    ValuationReport: ValuationReport._fields.index("currency") + 1,
    CollateralReport: CollateralReport._fields.index("currency") + 1,
    OriginalSwap: 1,
}
SECTIONS = {
    TransactionReport: Section.EVENTS,
    ValuationReport: Section.VALUATIONS,
    CollateralReport: Section.COLLATERAL,
    OriginalSwap: Section.ORIGINALS,
}
MARGIN_UPDATE = "MARU"  # The action type of a collateral report, which concerns no one contract.
# The house collects initial margin and posts none. Variation margin goes both ways.
COLLATERALISATION = "OWP2"


@dataclass(frozen=True)
class Sender:
    """The house's LEI, and the timestamp that its records bear."""

    lei: str
    reported_at: str


def flags(record: TransactionReport | ValuationReport) -> str:
    """Name the identifiers that a record lacks, and for which a repository will reject it."""
    needed = {"missing UPI": record.upi, "missing LEI": record.counterparty_lei}
    return "; ".join(flag for flag, identifier in needed.items() if not identifier)
