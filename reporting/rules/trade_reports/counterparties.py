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


# ESMA's letters, and the market's abbreviations.
NATURE_CODES = {
    **dict.fromkeys(("F", "FC"), Nature.FINANCIAL),
    **dict.fromkeys(("N", "NFC"), Nature.NON_FINANCIAL),
    "C": Nature.CCP,
    "O": Nature.OTHER,
}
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
    """Return the codes that a text lists, in capitals and each once, however they are separated.

    A financial sector may go by its name, and a NACE section by one of its classes, such as C25.11.
    """
    text = " ".join(text.upper().split())
    for code, name in FINANCIAL_SECTORS.items():
        text = re.sub(rf"\b{name.upper()}\b", code, text)
    text = re.sub(r"\b([A-U])\d\d(\.?\d\d?)?\b", r"\1", text)
    return tuple(dict.fromkeys(re.findall(r"[^\s,;/|+]+", text)))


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
    unknown = " ".join(code for code in profile.sectors if code not in allowed)
    if unknown or not profile.sectors:
        instead = f", and not “{unknown}”" if unknown else ""
        yield "sectors", f"{whose} needs one or more of {', '.join(allowed)}{instead}"
    if profile.above_threshold is None:
        yield "above_threshold", "say whether it is above a clearing threshold"
