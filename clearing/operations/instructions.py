"""What allocation notices and transfers share: a reference, and accounts within a scope."""

from collections.abc import Collection
from decimal import Decimal

from backoffice.errors import NotFound, Refusal
from backoffice.scope import Scope
from clearing.models import Account

LONGEST_REFERENCE = 100


def check_reference(reference: str) -> None:
    if not 0 < len(reference) <= LONGEST_REFERENCE or not reference.isprintable():
        raise Refusal(f"A reference is 1 to {LONGEST_REFERENCE} printable characters.")


def find_accounts(codes: Collection[str], scope: Scope | None) -> dict[str, Account]:
    """An account outside the scope is refused as if it did not exist."""
    found = (
        Account.objects.visible_to(scope).select_related("member").in_bulk(codes, field_name="code")
    )
    if missing := [code for code in codes if code not in found]:
        raise NotFound(f"There is no account {missing[0]}.")
    return found


def stored_number(number: Decimal | None) -> str | None:
    """One spelling for equal numbers, so that a repeated instruction compares equal."""
    return None if number is None else f"{Decimal(number).normalize():f}"
