"""What allocation notices and transfers share: a reference, and accounts within a scope."""

from decimal import Decimal

from backoffice.errors import Refusal

LONGEST_REFERENCE = 100


def check_reference(reference: str) -> None:
    if not 0 < len(reference) <= LONGEST_REFERENCE or not reference.isprintable():
        raise Refusal(f"A reference is 1 to {LONGEST_REFERENCE} printable characters.")


def stored_number(number: Decimal | None) -> str | None:
    """One spelling for equal numbers, so that a repeated instruction compares equal."""
    return None if number is None else f"{Decimal(number).normalize():f}"
