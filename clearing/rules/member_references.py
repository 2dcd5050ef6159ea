"""What lets an allocation notice or a transfer be recognised when it is sent again."""

from decimal import Decimal

from backoffice.errors import Refusal

LONGEST_REFERENCE = 100


def check_reference(reference: str) -> None:
    """Refuse a member's reference that is empty, too long or not printable."""
    if not 0 < len(reference) <= LONGEST_REFERENCE or not reference.isprintable():
        raise Refusal(f"A reference is 1 to {LONGEST_REFERENCE} printable characters.")


def stored_number(number: Decimal | None) -> str | None:
    """Return one spelling for equal numbers, so that a repeated request compares equal."""
    return None if number is None else f"{Decimal(number).normalize():f}"
