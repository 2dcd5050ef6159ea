"""The fields of compression's steps."""

import re
from typing import Any

from django import forms
from unfold import widgets

from backoffice.admin.forms import choice_field, record_field
from clearing.models import Account
from compression.models import Method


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
    account = record_field(Account.objects.exclude(type=Account.Type.SUSPENSE))
    method = choice_field(Method.choices)
    contracts = IdsField(
        required=False, help_text="Contract ids. Leave it empty for the whole account."
    )
