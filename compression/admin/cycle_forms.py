"""The forms of a cycle's steps."""

from decimal import Decimal
from typing import Any

from django import forms
from unfold import widgets

from clearing.models import Member
from compression.admin.forms import IdsField, choose, prose, select
from compression.models import Cycle, Participant, Provider
from compression.multilateral.cycles import BUCKETS
from compression.multilateral.risk import VALUE


def _text(**options: Any) -> forms.CharField:
    return forms.CharField(widget=widgets.UnfoldAdminTextInputWidget, **options)


def _moment(**options: Any) -> forms.DateTimeField:
    attributes = {"type": "datetime-local", "class": " ".join(widgets.INPUT_CLASSES)}
    return forms.DateTimeField(widget=forms.DateTimeInput(attributes), **options)


class OpenForm(forms.Form):
    code = _text(max_length=40)
    kind = select(Cycle.Kind.choices)
    provider = choose(Provider.objects.filter(approved=True), required=False)
    currency = _text(max_length=3, initial="USD")
    members = forms.ModelMultipleChoiceField(
        Member.objects.all(), widget=widgets.UnfoldAdminCheckboxSelectMultipleWidget
    )
    buckets = _text(max_length=200, initial=" ".join(BUCKETS), help_text="Tenors, for delta.")
    compression_time = _moment(required=False, help_text="It can be set later.")


class TimeForm(forms.Form):
    compression_time = _moment(help_text="In the house's time zone.")


class CancelForm(forms.Form):
    reason = prose(required=False, help_text="Every party to the cycle will see this.")


def _member(participants: Any) -> forms.ChoiceField:
    return select(participants.values_list("member__code", "member__name").order_by("member__code"))


def nomination(cycle: Cycle) -> type[forms.Form]:
    fields: dict[str, forms.Field] = {
        "member": _member(cycle.participants),
        "contracts": IdsField(
            required=False, help_text="Contract ids. Leave it empty for all that are eligible."
        ),
    }
    for name in (VALUE, *cycle.buckets) if cycle.kind == Cycle.Kind.HOUSE else ():
        fields[name] = forms.DecimalField(
            label="Tolerance for value" if name == VALUE else f"Tolerance for {name} delta, per bp",
            min_value=Decimal(0),
            max_digits=17,
            decimal_places=2,
            widget=widgets.UnfoldAdminDecimalFieldWidget,
        )
    return type("NominationForm", (forms.Form,), fields)


def response(cycle: Cycle) -> type[forms.Form]:
    fields = {
        "member": _member(cycle.participants.filter(response=Participant.Response.AWAITED)),
        "answer": select([("accepted", "Accepts"), ("rejected", "Rejects")]),
    }
    return type("ResponseForm", (forms.Form,), fields)
