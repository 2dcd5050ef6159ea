"""What a stored or typed identifier must look like."""

import re

from django.core.exceptions import ValidationError

from reporting.rules.settlement.pacs import is_iban
from reporting.rules.trade_reports.identifiers import UTI, is_upi


def validate_uti(value: str) -> None:
    """Raise a ValidationError unless the text has the form of a UTI."""
    if not UTI.fullmatch(value):
        raise ValidationError(f"“{value}” is not a UTI: an LEI, then up to 32 capitals and digits")


def validate_upi(value: str) -> None:
    """Raise a ValidationError unless the text is a UPI with the right check character."""
    if not is_upi(value):
        raise ValidationError(f"“{value}” is not a valid UPI: QZ, nine characters and a check")


def validate_account(number: str) -> None:
    """Raise a ValidationError unless the text can be a bank account's number.

    A number that looks like an IBAN must be one, so that a slip of the hand is caught.
    """
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9/.-]*", number):
        raise ValidationError(f"“{number}” is not an account: use letters, digits, / . and -")
    if re.fullmatch(r"[A-Za-z]{2}\d\d\w{11,}", number) and not is_iban(number):
        raise ValidationError(f"“{number}” is not a valid IBAN: check its length and digits")
