"""The fields of staff's forms about auctions."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from unfold.widgets import INPUT_CLASSES, UnfoldAdminIntegerFieldWidget, UnfoldAdminTextInputWidget

from auctions.conduct import MOST_LOTS


def moment_field(label: str, **options: Any) -> forms.DateTimeField:
    attributes = {"type": "datetime-local", "step": 1, "class": " ".join(INPUT_CLASSES)}
    return forms.DateTimeField(
        label=f"{label} ({timezone.get_default_timezone_name()})",
        widget=forms.DateTimeInput(attributes, format="%Y-%m-%dT%H:%M:%S"),
        **options,
    )


def count_field(most: int, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(
        min_value=1, max_value=most, widget=UnfoldAdminIntegerFieldWidget, **options
    )


def reason_field(**options: Any) -> forms.CharField:
    return forms.CharField(max_length=500, widget=UnfoldAdminTextInputWidget, **options)


class ReasonForm(forms.Form):
    reason = reason_field()


class ExtendForm(forms.Form):
    minutes = count_field(24 * 60, initial=5)


class WindowForm(forms.Form):
    opens_at = moment_field("Opens at", required=False, help_text="Empty: at once.")
    minutes = count_field(24 * 60, initial=10, label="Open for (minutes)")

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        opens_at: datetime = values.get("opens_at") or timezone.now().replace(microsecond=0)
        if opens_at.year > timezone.now().year + 10:
            raise forms.ValidationError("That is more than ten years away.")
        length = timedelta(minutes=values.pop("minutes", 0))
        return values | {"opens_at": opens_at, "closes_at": opens_at + length}


class FurtherRoundForm(WindowForm):
    lots = count_field(MOST_LOTS, initial=1, help_text="More than one splits it into equal lots.")
