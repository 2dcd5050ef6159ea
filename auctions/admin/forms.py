"""The fields of staff's forms about auctions."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.utils import timezone

from auctions.operations.further_rounds import MOST_LOTS
from backoffice.admin.forms import integer_field, moment_field, text_field

MOST_MINUTES = 24 * 60


def reason_field(**options: Any) -> forms.CharField:
    return text_field(max_length=500, **options)


class ReasonForm(forms.Form):
    reason = reason_field()


class ExtendForm(forms.Form):
    minutes = integer_field(min_value=1, max_value=MOST_MINUTES, initial=5)


class WindowForm(forms.Form):
    opens_at = moment_field("Opens at", required=False, help_text="Empty: at once.")
    minutes = integer_field(
        min_value=1, max_value=MOST_MINUTES, initial=10, label="Open for (minutes)"
    )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        opens_at: datetime = values.get("opens_at") or timezone.now().replace(microsecond=0)
        if opens_at.year > timezone.now().year + 10:
            raise forms.ValidationError("That is more than ten years away.")
        length = timedelta(minutes=values.pop("minutes", 0))
        return values | {"opens_at": opens_at, "closes_at": opens_at + length}


class FurtherRoundForm(WindowForm):
    lots = integer_field(
        min_value=1,
        max_value=MOST_LOTS,
        initial=1,
        help_text="More than one splits it into equal lots.",
    )
