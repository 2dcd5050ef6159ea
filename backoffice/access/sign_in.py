"""The one sign-in form, for the admin and for members' people alike."""

from typing import Any

from django import forms
from django.contrib.auth import user_login_failed
from django.contrib.auth.forms import AuthenticationForm
from unfold.forms import AuthenticationForm as AdminAuthenticationForm
from unfold.widgets import BASE_INPUT_CLASSES

from backoffice.access import authenticators


def code_field(required: bool, help_text: str = "") -> forms.CharField:
    """Return a form field for an authenticator's code."""
    attributes = {"autocomplete": "one-time-code", "inputmode": "numeric"}
    return forms.CharField(
        label="Authenticator code",
        required=required,
        max_length=10,
        help_text=help_text,
        widget=forms.TextInput(attributes),
    )


class SignInForm(AuthenticationForm):
    """A wrong code counts and reads as a wrong password, so it confirms no guess."""

    code = code_field(required=False, help_text="Only if you have set one up.")
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": "The username, password or authenticator code is wrong.",
    }

    def clean(self) -> dict[str, Any]:
        cleaned = super().clean()
        user = self.get_user()
        needs_code = user and authenticators.has_authenticator(user)
        if needs_code and not authenticators.accepts(user, cleaned.get("code", "")):
            credentials = {"username": cleaned["username"]}
            user_login_failed.send(__name__, credentials=credentials, request=self.request)
            raise self.get_invalid_login_error()
        return cleaned


class StaffSignInForm(SignInForm, AdminAuthenticationForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["code"].widget.attrs["class"] = " ".join(BASE_INPUT_CLASSES)
