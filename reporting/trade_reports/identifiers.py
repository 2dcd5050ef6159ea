"""UTIs (ISO 23897), event identifiers and UPIs (ISO 4914).

The house's identifiers are its LEI, a letter for what is named, and that row's key. They follow
from the book, so they need no storage and never change.
"""

import re
from collections.abc import Iterable, Iterator

from django.core.exceptions import ValidationError
from stdnum.iso7064 import mod_37_36

UTI = re.compile(r"[A-Z0-9]{18}[0-9]{2}[A-Z0-9]{1,32}")
UPI_ALPHABET = "0123456789BCDFGHJKLMNPQRSTVWXZ"


def contract_uti(lei: str, contract_id: int) -> str:
    return next(contract_utis(lei, [contract_id]))


def contract_utis(lei: str, contract_ids: Iterable[int]) -> Iterator[str]:
    return map(f"{lei}C%012d".__mod__, contract_ids)


def trade_utis(lei: str, trade_keys: Iterable[int]) -> Iterator[str]:
    """For original swaps that came without a UTI: each links the two cleared contracts."""
    return map(f"{lei}T%012d".__mod__, trade_keys)


def event_identifier(lei: str, event_id: int) -> str:
    return f"{lei}E{event_id:012d}"


def contract_id_in(uti: str, lei: str) -> int | None:
    found = re.fullmatch(rf"{lei}C([0-9]{{12}})", uti)
    return int(found[1]) if found else None


def validate_uti(value: str) -> None:
    if not UTI.fullmatch(value):
        raise ValidationError(f"“{value}” is not a UTI: an LEI, then up to 32 capitals and digits")


def validate_upi(value: str) -> None:
    if len(value) != 12 or value[:2] != "QZ" or not mod_37_36.is_valid(value, UPI_ALPHABET):
        raise ValidationError(f"“{value}” is not a valid UPI: QZ, nine characters and a check")
