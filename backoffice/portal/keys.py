"""A person's own API keys."""

from typing import Any, cast

from django import forms
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.html import format_html

from backoffice.access import keys
from backoffice.access.callers import Caller
from backoffice.access.own_keys import issue_own_key, rotate_own_key
from backoffice.access.portal import READERS, Group, portal_page
from backoffice.access.rotation import OVERLAP_HOURS
from backoffice.admin.cards import Card
from backoffice.admin.formats import joined
from backoffice.models import ApiKey, KeyScope
from backoffice.portal.cards import Paged, action, offered, page_url, show, state
from backoffice.portal.forms import Form, posted, step


class KeyForm(Form):
    label = forms.CharField(label="What it is for", max_length=100)
    scopes = forms.MultipleChoiceField(label="What it may do", widget=forms.CheckboxSelectMultiple)
    days = forms.IntegerField(label="Days until it expires", initial=keys.DEFAULT_DAYS)

    def __init__(self, data: Any, caller: Caller) -> None:
        super().__init__(data, initial={"scopes": [KeyScope.READ]})
        own = [choice for choice in KeyScope.choices if choice[0] in caller.scopes]
        cast(forms.ChoiceField, self.fields["scopes"]).choices = own


class RotationForm(Form):
    overlap_hours = forms.IntegerField(label="Hours until the old key stops", initial=OVERLAP_HOURS)


@portal_page(None, READERS, menu=("API keys", "portal-keys", Group.DATA, 2))
def key_list(request: HttpRequest, caller: Caller) -> HttpResponse:
    """List the person's keys."""

    def steps(key: ApiKey) -> str:
        if key.state != "active":
            return ""
        rotate = action(caller, "Rotate", "rotate-key", key.prefix)
        return joined([rotate, action(caller, "Revoke", "revoke-key", key.prefix)], " ")

    listed = Paged(request, ApiKey.objects.filter(user=caller.user_id)).table(
        {
            "Key": lambda key: key.prefix,
            "For": lambda key: key.label,
            "May": lambda key: ", ".join(key.scopes),
            "Expires": lambda key: key.expires_at,
            "State": lambda key: state(key.state),
            "Action": steps,
        },
        "You have no keys.",
    )
    lead = "A key lets a program do through the API some or all of what you may do here."
    buttons = [*offered(caller, "Make a key", "new-key"), ("API reference", "/api/v1/docs/")]
    return show(request, "API keys", [Card("Your keys", listed)], lead, buttons)


@portal_page(None, READERS)
def new_key(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Issue a key to the person, and show its secret once."""

    def perform(**asked: Any) -> HttpResponse:
        return _show_once(request, issue_own_key(cast(User, request.user), **asked))

    text = "The key acts in your name, and stops working if your access ends."
    form = KeyForm(posted(request), caller)
    return step(request, "Make a key", text, perform, page_url("keys"), form)


@portal_page(None, READERS)
def revoke_key(request: HttpRequest, caller: Caller, prefix: str) -> HttpResponse:
    """Revoke one of the person's keys."""
    key = get_object_or_404(ApiKey, user=caller.user_id, prefix=prefix)

    def perform() -> str:
        return f"{keys.revoke_key(key.prefix)} is revoked."

    text = f"{key} ({key.label or 'no label'}) stops working at once. This cannot be undone."
    return step(request, "Revoke the key", text, perform, page_url("keys"))


@portal_page(None, READERS)
def rotate_key(request: HttpRequest, caller: Caller, prefix: str) -> HttpResponse:
    """Replace one of the person's keys with another like it, and show its secret once."""
    key = get_object_or_404(ApiKey, user=caller.user_id, prefix=prefix)

    def perform(overlap_hours: int) -> HttpResponse:
        return _show_once(request, rotate_own_key(cast(User, request.user), key, overlap_hours))

    text = f"You get a new key like {key}, which itself works on while you change over."
    form = RotationForm(posted(request))
    return step(request, "Rotate the key", text, perform, page_url("keys"), form)


def _show_once(request: HttpRequest, issued: keys.Issued) -> HttpResponse:
    card = Card(
        issued.key.label or issued.key.prefix,
        format_html('<code id="secret" class="secret">{}</code>', issued.secret),
        note="Copy it now. The house keeps only its digest, so it cannot be shown again.",
        buttons=[("Back to your keys", page_url("keys"))],
    )
    return show(request, "Your new key", [card])
