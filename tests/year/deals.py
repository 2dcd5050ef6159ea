"""What can happen on a day: trades, holidays, transfers and the rest."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from tests.year.conventions import INDICES


@dataclass(frozen=True)
class Deal:
    """What a trade's two contracts share. An empty term is the index's own.

    The fields are named as the columns of a trades file are.
    """

    index: str
    product: str = ""
    trade_date: date | None = None
    effective_date: date | None = None
    maturity_date: date | None = None
    calendar: str = ""
    business_day_rule: str = ""
    payment_lag: int | None = None
    fixed_frequency: str = ""
    float_frequency: str = ""
    spread_bp: int | None = None
    lookback: int | None = None
    other_index: str = ""
    other_frequency: str = ""
    fra_discounting: str = ""

    @property
    def standard(self):
        return INDICES[self.index]

    @property
    def currency(self):
        return self.standard.currency

    @property
    def days_to_pay(self):
        """The business days from a period's end to its payment."""
        return self.standard.payment_lag if self.payment_lag is None else self.payment_lag

    @property
    def family(self):
        by_kind = {"overnight": "ois", "term": "swap", "inflation": "inflation", "fx": "ndf"}
        if self.standard.settles_through:
            return "non-deliverable"
        return self.product or by_kind[self.standard.kind]

    @property
    def blends(self):
        """Whether its payments are linear in its rate."""
        compounds = self.family in {"zero-coupon", "inflation"} or self.standard.basis == 252
        return not (compounds or self.family == "basis" or self.fra_discounting == "AFMA")


@dataclass(frozen=True)
class Trade:
    trade_id: str
    deal: Deal
    fixed_payer: str
    fixed_receiver: str
    notional: Decimal
    rate: Decimal  # A fraction, or an NDF's exchange rate.
    fee_amount: Decimal | None = None  # The fixed payer pays a positive one.
    fee_date: date | None = None


@dataclass(frozen=True)
class Holiday:
    centre: str
    day: date
    called_off: bool = False


@dataclass(frozen=True)
class Move:
    """An allocation or a transfer: parts of an account's contract go to other accounts."""

    trade_id: str
    from_account: str
    parts: tuple  # Pairs of account and unsigned notional.


@dataclass(frozen=True)
class Account:
    code: str
    member: str
    type: str

    @property
    def side(self):
        return "house" if self.type == "proprietary" else "client"


@dataclass
class Day:
    """A business date's events, in the order in which they happen."""

    date: date
    holidays: list = field(default_factory=list)
    trades: list = field(default_factory=list)
    allocations: list = field(default_factory=list)
    transfers: list = field(default_factory=list)
    compression: str = ""  # netting or blending, of every account.


@dataclass(frozen=True)
class RateChange:
    """A change of discounting that is compensated in cash alone."""

    code: str
    old_index: str
    new_index: str
    valuation_date: date
    effective_date: date


@dataclass(frozen=True)
class Script:
    members: tuple
    accounts: dict  # By code.
    days: list
    rate_change: RateChange
