"""The policies: what each is set to, its history, and a form to change it."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import reverse
from unfold.decorators import action

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import badge, done_by, link_to, table
from backoffice.admin.forms import choice_field, form_of, text_field
from backoffice.models import PolicyValue
from backoffice.policies import POLICIES, Amount, OneOf, Policy


@admin.register(PolicyValue)
class PolicyAdmin(CardAdmin):
    """Its pages go by the policy's name, since one that was never set has no row."""

    menu = (15, "tune")
    actions_detail = ["set"]

    def changelist_view(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        cards = (self._summary(request, policy) for policy in POLICIES.values())
        return self.show(request, "Policies", cards, columns=True)

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        policy = _find(object_id)
        rows = (
            [
                each.version,
                _shown(policy, each.value),
                each.effective_date or "The start",
                done_by(each.recorded_at, each.recorded_by),
            ]
            for each in policy.versions().reverse()
        )
        history = table(["Version", "Value", "Applies from", "Set"], rows, "It has never been set.")
        return self.show(
            request, policy.title, [self._summary(request, policy), Card("History", history)]
        )

    @action(description="Change", permissions=["approve"])
    def set(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        policy = _find(object_id)

        def perform(value: str) -> str:
            done = f"{policy.title} is changed." if policy.set(value) else "Nothing has changed."
            return " ".join([done, *policy.override_notes()])

        stored = policy.standing().stored
        initial = {"value": stored.value if stored else str(policy.default)}
        text = f"{policy.governs} A new value applies from the business date."
        form = form_of(value=_field(policy))
        return self.confirm(request, "Change the policy", text, perform, form, initial)

    def _summary(self, request: HttpRequest, policy: Policy[Any]) -> Card:
        standing = policy.standing()
        history = reverse("admin:backoffice_policyvalue_change", args=[policy.name])
        stored = standing.stored
        changed = stored and link_to(history, done_by(stored.recorded_at, stored.recorded_by))
        change = ("Change", reverse("admin:backoffice_policyvalue_set", args=[policy.name]))
        return Card(
            policy.title,
            badge=badge(f"Set by {standing.variable}", "warning") if standing.variable else "",
            alert=" ".join(policy.override_notes()),
            facts=[
                ("Value", _shown(policy, standing.text)),
                ("Last changed", changed or "Never"),
                ("Name in commands", policy.name),
            ],
            note=policy.governs,
            buttons=[change] if self.has_approve_permission(request) else [],
        )


def _find(name: str) -> Policy[Any]:
    if name not in POLICIES:
        raise Http404
    return POLICIES[name]


def _shown(policy: Policy[Any], text: str) -> str:
    if isinstance(policy.kind, Amount):
        return f"{Decimal(text):,} {policy.kind.currency}"
    if isinstance(policy.kind, OneOf):
        return text.capitalize()
    return text or "None"


def _field(policy: Policy[Any]) -> forms.Field:
    if isinstance(policy.kind, OneOf):
        options = [(option.value, option.capitalize()) for option in policy.kind.options]
        return choice_field(options, label=policy.title)
    return text_field(label=policy.title, required=False)
