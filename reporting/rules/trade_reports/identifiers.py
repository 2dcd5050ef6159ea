"""UTIs (ISO 23897), event identifiers and UPIs (ISO 4914).

The house's identifiers are its LEI, a letter for what is named, and that row's key. They follow
from the book, so they need no storage and never change.
"""

import re
from collections.abc import Iterable

from stdnum.iso7064 import mod_37_36

UTI = re.compile(r"[A-Z0-9]{18}[0-9]{2}[A-Z0-9]{1,32}")
UPI_ALPHABET = "0123456789BCDFGHJKLMNPQRSTVWXZ"


def is_upi(text: str) -> bool:
    """Say whether a text has the form of a UPI, with the right check character."""
    return len(text) == 12 and text[:2] == "QZ" and mod_37_36.is_valid(text, UPI_ALPHABET)


def portfolio_code(name: str, oldest_account: int) -> str:
    """Return the code of the accounts that are margined together under a name.

    It may hold only letters and digits, so the key of the oldest account keeps A-1 apart from A1.
    """
    return f"{re.sub('[^A-Z0-9]', '', name.upper())}P{oldest_account}"


def contract_uti(lei: str, contract_id: int) -> str:
    """Return the UTI of a contract of the house that has this LEI."""
    return contract_utis(lei, [contract_id])[0]


def contract_utis(lei: str, contract_ids: Iterable[int]) -> list[str]:
    """Return the UTI of each contract, far sooner than a call for each would."""
    return _numbered(f"{lei}C", contract_ids)


def trade_utis(lei: str, trade_keys: Iterable[int]) -> list[str]:
    """Return a UTI for each original swap that came without one, to link its two contracts."""
    return _numbered(f"{lei}T", trade_keys)


def event_identifier(lei: str, event_id: int) -> str:
    """Return the identifier that links all the contracts which an event ended and opened."""
    return f"{lei}E{event_id:012d}"


def contract_id_in(uti: str, lei: str) -> int | None:
    """Return the id of the contract that a UTI names, or None if it is not of the house's form."""
    found = re.fullmatch(rf"{lei}C([0-9]{{12}})", uti)
    return int(found[1]) if found else None


def trade_key_in(uti: str, lei: str) -> int | None:
    """Return the key of the trade that one of `trade_utis` names, or None for any other UTI."""
    found = re.fullmatch(rf"{lei}T([0-9]{{12}})", uti)
    return int(found[1]) if found else None


def contract_ids(utis: Iterable[str]) -> list[int]:
    """Return the id of the contract that each of the house's own UTIs names."""
    return [int(uti[-12:]) for uti in utis]


def _numbered(prefix: str, keys: Iterable[int]) -> list[str]:
    """Padding with `zfill` takes a third of the time that a format does."""
    return [prefix + str(key).zfill(12) for key in keys]
