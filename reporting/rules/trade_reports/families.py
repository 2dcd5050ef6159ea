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
    cfi: str  # By ISO 10962 of 2015, as UPIs' records have it. "{}" is the notional's letter.
    has_buyer: bool = False  # It has a buyer and a seller, and not a payer for each leg.


def _swap(taxonomy: str, underlying: str) -> Classification:
    cfi = f"SR{underlying}{{}}SC"
    return Classification(INTEREST_RATE, "SWAP", f"InterestRate:IRSwap:{taxonomy}", cfi)


FAMILIES = {
    Family.SWAP: _swap("FixedFloat", "C"),
    Family.OIS: _swap("OIS", "H"),
    Family.BASIS: _swap("Basis", "A"),
    Family.ZERO_COUPON: _swap("FixedFloat", "Z"),
    Family.FRA: Classification(INTEREST_RATE, "FRAS", "InterestRate:FRA", "JRIXFC", has_buyer=True),
    Family.INFLATION: _swap("Inflation", "G"),
    Family.NON_DELIVERABLE: _swap("FixedFloat", "C"),
    Family.NDF: Classification(FOREIGN_EXCHANGE, "FORW", "ForeignExchange:NDF", "JFTXFC"),
    Family.CASH: _swap("FixedFixed", "D"),  # Two legs at no interest. It never reaches the tape.
}


def classify(family: Family) -> Classification:
    """Return how a family is reported. A family with no entry is refused, and never guessed."""
    if family not in FAMILIES:
        raise Refusal(
            f"Contracts of the family “{family}” cannot be reported: it needs an entry in "
            f"{__name__}."
        )
    return FAMILIES[family]
