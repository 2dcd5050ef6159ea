"""The house's own page: setting it up, who it is, and what it discounts on."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from unfold.decorators import action

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import done_by, list_url, table
from backoffice.admin.forms import choice_field, date_field, form_of, text_field
from backoffice.models import PolicyValue
from backoffice.policies import Policy
from clearing.models import DiscountSwitch
from clearing.readers.business_date import latest_day
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on, recorded_indices
from novate.models import Opening
from novate.opening import IDENTITY, can_discount, find_mistakes, latest_opening, set_up_house

SET_UP = (
    "This stores who the house is and opens its first business date. "
    "A house that is already running keeps its dates, and the discount indices that it has used."
)
AMEND = (
    "The date can change until something is booked, the LEI until a contract is reported, "
    "and a discount index until margin has been posted on it."
)


class HouseForm(forms.Form):
    name = text_field("As it should appear on statements.")
    lei = text_field("The legal entity identifier: 20 letters and digits.", label="LEI")
    bic = text_field("The bank identifier code: 8 or 11 letters and digits.", label="BIC")
    date = date_field(label="First business date")

    amends = False

    def clean(self) -> None:
        """Show every mistake at once, each at its own field."""
        given = self.cleaned_data
        identity = {field: given[field] for field in IDENTITY if field in given}
        field_of_index = {
            index: field
            for field, index in given.items()
            if index and field not in HouseForm.base_fields
        }
        mistakes = find_mistakes(identity, given.get("date"), list(field_of_index), self.amends)
        for key, refusal in mistakes.items():
            self.add_error(field_of_index.get(key, key), str(refusal))


class AmendmentForm(HouseForm):
    amends = True


@admin.register(Opening)
class HouseAdmin(CardAdmin):
    menu = (20, "account_balance")
    actions_list = ["set_up", "amend"]

    def changelist_view(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return self.show(request, "House", [self._identity(request), _discounting()])

    def change_view(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponseBase:
        return redirect(list_url(Opening))

    @action(description="Set up the house", permissions=["approve"])
    def set_up(self, request: HttpRequest) -> HttpResponseBase:
        return self._ask(request, "Set up the house", SET_UP, amend=False)

    @action(description="Amend", permissions=["approve"])
    def amend(self, request: HttpRequest) -> HttpResponseBase:
        return self._ask(request, "Amend the house", AMEND, amend=True)

    def _ask(self, request: HttpRequest, title: str, text: str, amend: bool) -> HttpResponseBase:
        def perform(name: str, lei: str, bic: str, date: date, **indices: str) -> str:
            named = [index for index in indices.values() if index]
            return " ".join(set_up_house(name, lei, bic, date, named, amend))

        form = form_of(AmendmentForm if amend else HouseForm, **_index_fields())
        form.field_order = list(HouseForm.base_fields)
        back = list_url(Opening) if amend else reverse("admin:index")
        return self.confirm(request, title, text, perform, form, _initial(), back)

    def _identity(self, request: HttpRequest) -> Card:
        facts = [(policy.title, _with_source(policy)) for policy in IDENTITY.values()]
        notes = [note for policy in IDENTITY.values() for note in policy.override_notes()]
        if opening := latest_opening():
            facts.append(("Set up for", str(opening.date)))
            facts.append(("Entered", done_by(opening.recorded_at, opening.recorded_by)))
            step = ("Amend", reverse("admin:novate_opening_amend"))
        else:
            notes.append("The house has not been set up.")
            step = ("Set up the house", reverse("admin:novate_opening_set_up"))
        steps = [step] if self.has_approve_permission(request) else []
        buttons = [*steps, ("Policies", list_url(PolicyValue))]
        return Card("Identity", facts=facts, alert="\n".join(notes), buttons=buttons)


def _with_source(policy: Policy[str]) -> str:
    standing = policy.standing()
    if standing.variable:
        return f"{standing.text} (from {standing.variable})"
    return standing.text if standing.stored else f"{standing.text} (a made-up default)"


def _today() -> date:
    return day.date if (day := latest_day()) else timezone.localdate()


def _initial() -> dict[str, Any]:
    """What the house has been told so far, by staff or by the environment."""
    initial: dict[str, Any] = {}
    for field, policy in IDENTITY.items():
        standing = policy.standing()
        if standing.stored or standing.variable:
            initial[field] = standing.stored.value if standing.stored else standing.text
    if opening := latest_opening():
        return initial | opening.discounting | {"date": opening.date}
    return initial | {"date": _today()}


def _index_fields() -> dict[str, forms.Field]:
    """A choice for each currency that has more than one index to discount on, on the first date."""
    conventions = load_conventions()
    first = opening.date if (opening := latest_opening()) else _today()
    alive = [index for index in conventions.indices.values() if not index.has_ceased(first)]
    fields: dict[str, forms.Field] = {}
    for currency in sorted(conventions.initial_discounting):
        own = (index for index in alive if index.currency == currency)
        choices = [(index.name, index.name) for index in own if can_discount(index, conventions)]
        if len(choices) > 1:
            usual = ("", "The one in market use on that date")
            label = f"{currency} discount index"
            fields[currency] = choice_field([usual, *choices], label=label, required=False)
    return fields


def _discounting() -> Card:
    today = _today()
    switches = DiscountSwitch.objects.filter(effective_date__lte=today).order_by("effective_date")
    switched, recorded = {each.currency: each for each in switches}, recorded_indices()

    def settled(currency: str, index: str) -> tuple[str, str]:
        if switch := switched.get(currency):
            return f"By a rate change, from {switch.effective_date}", ""
        if (first := recorded.get(currency)) and first.index == index:
            return first.get_basis_display(), done_by(first.recorded_at, first.recorded_by)
        return "Not yet: it is recorded when first used", ""

    indices = sorted(discounting_on(today).items(), key=lambda each: each[0] not in recorded)
    rows = [(*each, *settled(*each)) for each in indices]
    return Card(
        "Discount indices",
        table(["Currency", "Index", "Settled", "When"], rows),
        note="Once margin has been posted on an index, only a rate change moves it.",
    )
