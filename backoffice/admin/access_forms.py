"""What an administrator says of a new key or user."""

from django import forms
from django.contrib.auth.models import User
from unfold import widgets

from backoffice.access import keys
from backoffice.access.grants import directory
from backoffice.admin.forms import (
    choice_field,
    integer_field,
    record_field,
    text_field,
    ticks_field,
)
from backoffice.models import KeyScope, Role


def _member_field() -> forms.ChoiceField:
    return choice_field(
        lambda: [("", "None"), *((code, code) for code in directory())], required=False
    )


class KeyForm(forms.Form):
    member = _member_field()
    user = record_field(
        User.objects.filter(is_staff=False, is_active=True).order_by("username"),
        required=False,
        help_text="For a trade source, a compression provider or a trader.",
    )
    scopes = ticks_field(KeyScope.choices, initial=[KeyScope.READ])
    accounts = text_field(
        label="Client accounts",
        required=False,
        help_text="Account codes, for a client's key: it reads these accounts and nothing else.",
    )
    days = integer_field(label="Days until it expires", initial=keys.DEFAULT_DAYS)
    label = text_field(required=False, max_length=100, help_text="What the key is for.")

    def clean_accounts(self) -> list[str]:
        return self.cleaned_data["accounts"].replace(",", " ").split()


class GrantForm(forms.Form):
    role = choice_field([("", "Not staff"), *Role.choices], required=False)
    member = _member_field()
    scopes = ticks_field(KeyScope.choices, required=False)
    accounts = text_field(
        label="Client accounts",
        required=False,
        help_text="Account codes, for a client's person, who reads these and nothing else.",
    )

    clean_accounts = KeyForm.clean_accounts


class UserForm(GrantForm):
    username = text_field(max_length=150)
    email = forms.EmailField(required=False, widget=widgets.UnfoldAdminEmailInputWidget)
    field_order = ["username", "email"]


class SwitchForm(forms.Form):
    active = forms.BooleanField(required=False, widget=forms.HiddenInput)
