"""The families of product, and everything that other packages need to know about each."""

from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, StrEnum

LARGEST_INTEREST_RATE = Decimal(1)
LARGEST_EXCHANGE_RATE = Decimal("1e7")


class RateKind(Enum):
    """What the one rate on a contract is, which decides how it is written and checked."""

    INTEREST_RATE = "interest rate"
    """A fixed rate. It is held as a fraction, and written in percent."""
    EXCHANGE_RATE = "exchange rate"
    """A forward exchange rate. It is held and written as it is quoted."""
    NONE = "none"
    """The contract has no rate of its own. It holds zero, which is written as 0%."""

    @property
    def is_percentage(self) -> bool:
        """Whether the rate is written in percent, and subject to limits that are set in percent."""
        return self is not RateKind.EXCHANGE_RATE

    @property
    def is_required(self) -> bool:
        """Whether a trade must state its rate."""
        return self is not RateKind.NONE

    @property
    def column(self) -> str:
        """The column of files, and the field of the API, in which the rate is written."""
        return "fixed_rate_pct" if self.is_percentage else "fx_rate"

    def from_column(self, written: Decimal) -> Decimal:
        """Convert a number written in `column` to the rate that a contract holds."""
        return written.scaleb(-2) if self.is_percentage else written

    def to_columns(self, rate: Decimal) -> tuple[Decimal | None, Decimal | None]:
        """Return a contract's rate as `fixed_rate_pct` and `fx_rate`, one of which is None."""
        if self.is_percentage:
            return rate.scaleb(2).normalize(), None
        return None, rate.normalize()

    def objection(self, rate: Decimal) -> str:
        """Say why no contract can have this rate, or return an empty string if one can."""
        if self.is_percentage:
            return "must be between -100% and 100%" if abs(rate) > LARGEST_INTEREST_RATE else ""
        if 0 < rate < LARGEST_EXCHANGE_RATE:
            return ""
        return f"an exchange rate must be above zero and below {LARGEST_EXCHANGE_RATE:,f}"


@dataclass(frozen=True)
class _Traits:
    """One family's entry in `_TRAITS`. The properties of `Family` say what each field means."""

    label: str
    plural: str
    rate_kind: RateKind
    follows_from_index: bool = False
    is_traded: bool = True
    is_priced_by_spread: bool = False
    always_compounds: bool = False


class Family(StrEnum):
    """The kind of a product, such as an OIS or an FRA. `Product.family` works it out.

    The values are stored, and appear in files and in the API. `Family(text)` reads one back, and
    raises `ValueError` for any other text.
    """

    SWAP = "swap"
    OIS = "ois"
    BASIS = "basis"
    ZERO_COUPON = "zero-coupon"
    FRA = "fra"
    INFLATION = "inflation"
    NON_DELIVERABLE = "non-deliverable"
    NDF = "ndf"
    CASH = "cash"

    @property
    def label(self) -> str:
        """What `Product.describe` calls one product of the family, such as "basis swap"."""
        return _TRAITS[self].label

    @property
    def plural(self) -> str:
        """What a sentence calls the family's contracts, such as "overnight index swaps"."""
        return _TRAITS[self].plural

    @property
    def rate_kind(self) -> RateKind:
        """Whether a contract's rate is an interest rate, an exchange rate or absent."""
        return _TRAITS[self].rate_kind

    @property
    def follows_from_index(self) -> bool:
        """Whether the index decides the family, so that a trade names it only as a check."""
        return _TRAITS[self].follows_from_index

    @property
    def is_traded(self) -> bool:
        """Whether members can submit it. If not, the house books it, with no legs or index."""
        return _TRAITS[self].is_traded

    @property
    def is_priced_by_spread(self) -> bool:
        """Whether the floating spread is the trade's price, and so is reported even when zero."""
        return _TRAITS[self].is_priced_by_spread

    @property
    def always_compounds(self) -> bool:
        """Whether a leg's compounding is part of its terms even when it has only one period."""
        return _TRAITS[self].always_compounds


_TRAITS = {
    Family.SWAP: _Traits("swap", "term-rate swaps", RateKind.INTEREST_RATE),
    Family.OIS: _Traits(
        "OIS", "overnight index swaps", RateKind.INTEREST_RATE, follows_from_index=True
    ),
    Family.BASIS: _Traits("basis swap", "basis swaps", RateKind.NONE, is_priced_by_spread=True),
    Family.ZERO_COUPON: _Traits("zero-coupon swap", "zero-coupon swaps", RateKind.INTEREST_RATE),
    Family.FRA: _Traits("FRA", "FRAs", RateKind.INTEREST_RATE),
    Family.INFLATION: _Traits(
        "inflation swap",
        "inflation swaps",
        RateKind.INTEREST_RATE,
        follows_from_index=True,
        always_compounds=True,
    ),
    Family.NON_DELIVERABLE: _Traits(
        "non-deliverable swap",
        "non-deliverable swaps",
        RateKind.INTEREST_RATE,
        follows_from_index=True,
    ),
    Family.NDF: _Traits("NDF", "NDFs", RateKind.EXCHANGE_RATE, follows_from_index=True),
    Family.CASH: _Traits("cash", "cash compensation contracts", RateKind.NONE, is_traded=False),
}

if _unmapped := set(Family) - set(_TRAITS):
    raise NotImplementedError(f"Give these families an entry in _TRAITS: {', '.join(_unmapped)}.")
