"""The trade that two members agree to put in the place of one that was booked wrongly."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

SIDES = ("fixed_payer", "fixed_receiver")


@dataclass(frozen=True)
class Replacement:
    """A trade's fields as the API takes them, less its accounts, which are the old trade's.

    Neither member knows the other's account. With `reverse_sides` the two change places.
    """

    fields: Mapping[str, Any]
    reverse_sides: bool = False

    def between(self, payer: str, receiver: str) -> dict[str, Any]:
        """Return the whole trade's fields, given the old trade's fixed payer and receiver."""
        accounts = (receiver, payer) if self.reverse_sides else (payer, receiver)
        return {**self.fields, **dict(zip(SIDES, accounts, strict=True))}
