"""The fields of compression's steps."""

import re
from typing import Any

from django import forms
from unfold import widgets

from clearing.models import Account
from compression.models import Method


def select(choices: Any, **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(choices=choices, widget=widgets.UnfoldAdminSelectWidget, **options)


def choose(queryset: Any, **options: Any) -> "forms.ModelChoiceField[Any]":
    return forms.ModelChoiceField(queryset, widget=widgets.UnfoldAdminSelectWidget, **options)


def prose(**options: Any) -> forms.CharField:
    widget = widgets.UnfoldAdminTextareaWidget({"rows": 4})
    return forms.CharField(widget=widget, max_length=2000, **options)


class IdsField(forms.CharField):
    """Whole numbers, however they are separated. None if there are none."""

    widget = widgets.UnfoldAdminTextareaWidget({"rows": 3})

    def clean(self, value: Any) -> list[int] | None:
        words = re.findall(r"[^\s,;]+", super().clean(value))
        for word in words:
            if not re.fullmatch(r"[0-9]{1,18}", word):
                raise forms.ValidationError(f"{word[:40]} is not an id.")
        return [int(word) for word in words] or None


class RequestForm(forms.Form):
    account = choose(Account.objects.exclude(type=Account.Type.SUSPENSE))
    method = select(Method.choices)
    contracts = IdsField(
        required=False, help_text="Contract ids. Leave it empty for the whole account."
    )
