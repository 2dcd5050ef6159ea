"""Form fields in the admin's style."""

from typing import Any

from django import forms
from unfold.widgets import INPUT_CLASSES


def date_field(**options: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date", "class": " ".join(INPUT_CLASSES)}, format="%Y-%m-%d")
    return forms.DateField(widget=widget, **options)
