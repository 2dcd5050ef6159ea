"""The pages that every user has: home, password and authenticator."""

from base64 import b32encode
from typing import cast

import segno
from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from backoffice import audit
from backoffice.access import authenticators
from backoffice.access.callers import Caller, Callers
from backoffice.access.portal import menu_of, portal_page, render_page
from backoffice.access.sign_in import code_field
from backoffice.errors import Refusal


class CodeForm(forms.Form):
    code = code_field(required=True)


@portal_page(None, Callers.ALL)
def home(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Send staff to the admin, and anyone else to the first page of their menu."""
    if request.user.is_staff:
        return redirect("admin:index")
    return redirect(next((entry.url_name for entry in menu_of(caller)), "profile"))


@portal_page(None, Callers.ALL)
def profile(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show who the user is, and whether they have an authenticator."""
    context = {"has_authenticator": authenticators.has_authenticator(request.user)}
    return render_page(request, "backoffice/portal/profile.html", context)


@portal_page(None, Callers.ALL)
def password(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Let the user change their password."""
    form = PasswordChangeForm(cast(User, request.user), request.POST or None)
    if not form.is_valid():
        return render_page(request, "backoffice/portal/password.html", {"form": form})
    with transaction.atomic():
        update_session_auth_hash(request, form.save())
        audit.record("password.changed", caller.name)
    messages.success(request, "Your password is changed.")
    return redirect("profile")


@portal_page(None, Callers.ALL)
def authenticator(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Let the user turn an authenticator on or off."""
    is_on = authenticators.has_authenticator(request.user)
    form = CodeForm(request.POST or None)
    if form.is_valid():
        try:
            authenticators.switch(request.user, form.cleaned_data["code"], on=not is_on)
        except Refusal as refusal:
            form.add_error("code", str(refusal))
        else:
            messages.success(request, f"Your authenticator is {'off' if is_on else 'on'}.")
            return redirect("profile")
    context = {"form": form, "is_on": is_on}
    if not is_on:
        device = authenticators.begin_set_up(request.user)
        context["picture"] = segno.make(device.config_url).svg_data_uri(scale=4, light="white")
        context["secret"] = b32encode(device.bin_key).decode()
    return render_page(request, "backoffice/portal/authenticator.html", context)
