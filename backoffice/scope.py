"""Whose data a caller may see."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scope:
    """One member's data, by code; for a client, only the accounts named. Staff have no scope."""

    member: str
    accounts: frozenset[str] | None = None

    @property
    def is_client(self) -> bool:
        return self.accounts is not None
