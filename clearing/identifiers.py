"""Checks on codes, LEIs and BICs. Each raises Django's ValidationError."""

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from stdnum import bic, lei

validate_code = RegexValidator(
    r"^[A-Za-z0-9][A-Za-z0-9_.-]*\Z",
    "“%(value)s” is not a code: use letters, digits, dots, hyphens and underscores",
)


def validate_lei(value: str) -> None:
    if len(value) != 20 or value != lei.compact(value) or not value.isascii():
        raise ValidationError(f"“{value}” is not an LEI, which has 20 capitals and digits")
    if not lei.is_valid(value):
        raise ValidationError(f"“{value}” is not a valid LEI: its check digits are wrong")


def validate_bic(value: str) -> None:
    if value != bic.compact(value) or not bic.is_valid(value):
        raise ValidationError(f"“{value}” is not a valid BIC of 8 or 11 capitals and digits")
