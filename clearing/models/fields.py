"""The exact columns that money and rates are stored in."""

from decimal import Decimal
from typing import Any

from django.db import models

from clearing.rules.units import MONEY_PLACES, RATE_PLACES


def money_field(name: str | None = None, **options: Any) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(name, max_digits=20, decimal_places=MONEY_PLACES, **options)


def rate_field(name: str | None = None, **options: Any) -> "models.DecimalField[Decimal, Decimal]":
    """A rate as a fraction, or a level such as an exchange rate, to ten decimals."""
    return models.DecimalField(name, max_digits=18, decimal_places=RATE_PLACES, **options)
