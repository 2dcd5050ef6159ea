"""What regulators ask about the house's counterparties, beyond their LEIs."""

import re
from collections.abc import Iterator
from enum import StrEnum
from string import ascii_uppercase
from typing import NamedTuple


class Nature(StrEnum):
    """The kinds of counterparty that EMIR tells apart."""

    FINANCIAL = "financial"
    NON_FINANCIAL = "non-financial"
    CCP = "ccp"
    OTHER = "other"


FINANCIAL_SECTORS = {
    "CDTI": "bank",
    "INVF": "investment firm",
    "INUN": "insurer",
    "UCIT": "UCITS fund",
    "AIFD": "alternative fund",
    "ORPI": "pension fund",
    "CSDS": "securities depository",
}
NACE_SECTIONS = tuple(ascii_uppercase[:21])  # The EU's classes of industry, A to U.
SECTORS = {Nature.FINANCIAL: tuple(FINANCIAL_SECTORS), Nature.NON_FINANCIAL: NACE_SECTIONS}


class Profile(NamedTuple):
    """A counterparty's standing data. Without a `nature`, none has been loaded."""

    nature: str = ""
    sectors: tuple[str, ...] = ()
    above_threshold: bool | None = None
    reporting_obligation: bool | None = None
    federal: bool = False

    @property
    def is_financial(self) -> bool:
        """Whether the CFTC is told that it is a financial entity, as it is until more is known."""
        return self.nature not in (Nature.NON_FINANCIAL, Nature.OTHER)


def sector_codes(text: str) -> tuple[str, ...]:
    """Return the codes that a text lists, in capitals and each once, however they are separated."""
    return tuple(dict.fromkeys(re.findall(r"[^\s,;/|+]+", text.upper())))


def problems_of(profile: Profile) -> Iterator[tuple[str, str]]:
    """Yield the name of each field that does not fit the counterparty's nature, and the reason."""
    allowed = SECTORS.get(Nature(profile.nature))
    whose = f"a counterparty whose nature is {profile.nature}"
    if allowed is None:
        if profile.sectors:
            yield "sectors", f"{whose} has no sector: leave it empty"
        if profile.above_threshold is not None:
            yield "above_threshold", f"{whose} has no clearing threshold: leave it empty"
        return
    if not profile.sectors or not set(profile.sectors) <= set(allowed):
        yield "sectors", f"{whose} needs one or more of {', '.join(allowed)}"
    if profile.above_threshold is None:
        yield "above_threshold", "say whether it is above a clearing threshold"
