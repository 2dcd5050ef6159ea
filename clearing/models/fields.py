"""The exact columns that money and rates are stored in."""

from decimal import Decimal
from typing import Any

from django.db import models


def money_field(name: str | None = None, **options: Any) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(name, max_digits=20, decimal_places=2, **options)


def rate_field(name: str | None = None, **options: Any) -> "models.DecimalField[Decimal, Decimal]":
    """A rate as a fraction, or a level such as an exchange rate, to ten decimals."""
    return models.DecimalField(name, max_digits=18, decimal_places=10, **options)
