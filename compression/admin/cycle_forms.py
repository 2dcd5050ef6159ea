"""The forms of a cycle's steps."""

from decimal import Decimal
from typing import Any

from django import forms
from unfold import widgets

from backoffice.admin.forms import (
    choice_field,
    decimal_field,
    form_of,
    moment_field,
    prose_field,
    record_field,
    text_field,
)
from clearing.models import Member
from compression.admin.forms import IdsField
from compression.models import Cycle, Participant, Provider
from compression.operations.cycles import BUCKETS
from compression.rules.cycle_risk import VALUE


class OpenForm(forms.Form):
    code = text_field(max_length=40)
    kind = choice_field(Cycle.Kind.choices)
    provider = record_field(Provider.objects.filter(approved=True), required=False)
    currency = text_field(max_length=3, initial="USD")
    members = forms.ModelMultipleChoiceField(
        Member.objects.all(), widget=widgets.UnfoldAdminCheckboxSelectMultipleWidget
    )
    buckets = text_field(max_length=200, initial=" ".join(BUCKETS), help_text="Tenors, for delta.")
    compression_time = moment_field(
        "Compression time", required=False, help_text="It can be set later."
    )


class TimeForm(forms.Form):
    compression_time = moment_field("Compression time")


class CancelForm(forms.Form):
    reason = prose_field(required=False, help_text="Every party to the cycle will see this.")


def _member(participants: Any) -> forms.ChoiceField:
    members = participants.values_list("member__code", "member__name").order_by("member__code")
    return choice_field([("", "Choose"), *members])


def nomination(cycle: Cycle) -> type[forms.Form]:
    fields: dict[str, forms.Field] = {
        "member": _member(cycle.participants),
        "contracts": IdsField(
            required=False, help_text="Contract ids. Leave it empty for all that are eligible."
        ),
    }
    for name in (VALUE, *cycle.buckets) if cycle.kind == Cycle.Kind.HOUSE else ():
        fields[name] = decimal_field(
            label="Tolerance for value" if name == VALUE else f"Tolerance for {name} delta, per bp",
            min_value=Decimal(0),
            max_digits=17,
            decimal_places=2,
        )
    return form_of(**fields)


def response(cycle: Cycle) -> type[forms.Form]:
    fields = {
        "member": _member(cycle.participants.filter(response=Participant.Response.AWAITED)),
        "answer": choice_field([("accepted", "Accepts"), ("rejected", "Rejects")]),
    }
    return form_of(**fields)
