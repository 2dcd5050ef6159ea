"""The exact columns that prices and portions are stored in."""

from typing import Any

from django.db import models


def price_field(**options: Any) -> Any:
    return models.DecimalField(max_digits=12, decimal_places=6, **options)


def percent_field(**options: Any) -> Any:
    return models.DecimalField(max_digits=9, decimal_places=6, **options)
