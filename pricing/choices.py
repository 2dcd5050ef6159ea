"""Choices that people and files spell in many ways."""

from enum import StrEnum
from typing import Self

from pricing.errors import PricingError


class Choice(StrEnum):
    """Read in any case and punctuation; anything else is refused with the list of values."""

    @classmethod
    def synonyms(cls) -> dict[str, str]:
        """Other spellings, in capitals and digits alone, and the values they stand for."""
        return {}

    @classmethod
    def _missing_(cls, value: object) -> Self:
        spellings = {_bare(member): member.value for member in cls} | cls.synonyms()
        if _bare(str(value)) not in spellings:
            words = "".join(f" {c.lower()}" if c.isupper() else c for c in cls.__name__).strip()
            raise PricingError(f"{words.capitalize()} {value!r} is not one of {', '.join(cls)}.")
        return cls(spellings[_bare(str(value))])


def _bare(text: str) -> str:
    bare = "".join(filter(str.isalnum, text.upper()))
    return bare.replace("ACTUAL", "ACT").replace("MODIFIED", "MOD")
