"""How each family of products is described under Part 45, under EMIR and on the public tape.

A new family needs one entry in `FAMILIES`, and nothing else in this app. None has a default.
"""

from dataclasses import dataclass

from backoffice.errors import Refusal
from pricing import Family


@dataclass(frozen=True)
class AssetClass:
    """An asset class's codes. The tape and its caps use the CFTC's."""

    cftc: str
    emir: str


INTEREST_RATE = AssetClass("IR", "INTR")
FOREIGN_EXCHANGE = AssetClass("FX", "CURR")


@dataclass(frozen=True)
class Classification:
    """What reports say of every product in a family."""

    asset_class: AssetClass
    contract_type: str  # From the code list of ISO 20022.
    taxonomy: str  # ISDA's, as the tape spells it.
    has_buyer: bool = False  # It has a buyer and a seller, and not a payer for each leg.


_FIXED_FLOAT = Classification(INTEREST_RATE, "SWAP", "InterestRate:IRSwap:FixedFloat")

FAMILIES = {
    Family.SWAP: _FIXED_FLOAT,
    Family.OIS: Classification(INTEREST_RATE, "SWAP", "InterestRate:IRSwap:OIS"),
    Family.BASIS: Classification(INTEREST_RATE, "SWAP", "InterestRate:IRSwap:Basis"),
    Family.ZERO_COUPON: _FIXED_FLOAT,
    Family.FRA: Classification(INTEREST_RATE, "FRAS", "InterestRate:FRA", has_buyer=True),
    Family.INFLATION: Classification(INTEREST_RATE, "SWAP", "InterestRate:IRSwap:Inflation"),
    Family.NON_DELIVERABLE: _FIXED_FLOAT,
    Family.NDF: Classification(FOREIGN_EXCHANGE, "FORW", "ForeignExchange:NDF"),
    Family.CASH: _FIXED_FLOAT,  # It is reported as a swap, and never reaches the tape.
}


def classify(family: Family) -> Classification:
    """Return how a family is reported. A family with no entry is refused, and never guessed."""
    if family not in FAMILIES:
        raise Refusal(
            f"Contracts of the family “{family}” cannot be reported: it needs an entry in "
            f"{__name__}."
        )
    return FAMILIES[family]
