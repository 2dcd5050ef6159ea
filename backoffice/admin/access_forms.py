"""What an administrator says of a new key or user."""

from typing import Any

from django import forms
from django.contrib.auth.models import User
from unfold import widgets

from backoffice.access import keys
from backoffice.access.grants import directory
from backoffice.models import KeyScope, Role


def _member_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        choices=lambda: [("", "None"), *((code, code) for code in directory())],
        required=False,
        widget=widgets.UnfoldAdminSelectWidget,
    )


def _scopes_field(**options: Any) -> forms.MultipleChoiceField:
    widget = widgets.UnfoldAdminCheckboxSelectMultipleWidget
    return forms.MultipleChoiceField(choices=KeyScope.choices, widget=widget, **options)


def _text_field(**options: Any) -> forms.CharField:
    return forms.CharField(widget=widgets.UnfoldAdminTextInputWidget, **options)


class KeyForm(forms.Form):
    member = _member_field()
    user = forms.ModelChoiceField(
        User.objects.filter(is_staff=False, is_active=True).order_by("username"),
        required=False,
        empty_label="None",
        widget=widgets.UnfoldAdminSelectWidget,
        help_text="For a trade source, a compression provider or a trader.",
    )
    scopes = _scopes_field(initial=[KeyScope.READ])
    accounts = _text_field(
        label="Client accounts",
        required=False,
        help_text="Account codes, for a client's key: it reads these accounts and nothing else.",
    )
    days = forms.IntegerField(
        label="Days until it expires",
        initial=keys.DEFAULT_DAYS,
        widget=widgets.UnfoldAdminIntegerFieldWidget,
    )
    label = _text_field(required=False, max_length=100, help_text="What the key is for.")

    def clean_accounts(self) -> list[str]:
        return self.cleaned_data["accounts"].replace(",", " ").split()


class GrantForm(forms.Form):
    role = forms.ChoiceField(
        choices=[("", "Not staff"), *Role.choices],
        required=False,
        widget=widgets.UnfoldAdminSelectWidget,
    )
    member = _member_field()
    scopes = _scopes_field(required=False)


class UserForm(GrantForm):
    username = _text_field(max_length=150)
    email = forms.EmailField(required=False, widget=widgets.UnfoldAdminEmailInputWidget)
    field_order = ["username", "email"]


class SwitchForm(forms.Form):
    active = forms.BooleanField(required=False, widget=forms.HiddenInput)
