"""Time-based one-time passwords, which any user may turn on."""

from typing import Any

from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from backoffice import audit
from backoffice.errors import Refusal


def has_authenticator(user: Any) -> bool:
    """Say whether the user must give a code to sign in."""
    return TOTPDevice.objects.filter(user=user, confirmed=True).exists()


@transaction.atomic
def accepts(user: Any, code: str, confirmed: bool = True) -> bool:
    """Say whether the code is right for the user's authenticator, or for one being set up.

    A code works once, and wrong ones slow the next attempt.
    """
    device = TOTPDevice.objects.select_for_update().filter(user=user, confirmed=confirmed).first()
    return bool(device and device.verify_token(code.replace(" ", "")))


def begin_set_up(user: Any) -> TOTPDevice:
    """Return the authenticator that the user is setting up, creating it if there is none."""
    devices = TOTPDevice.objects.filter(user=user, confirmed=False)
    return devices.first() or devices.create(user=user, confirmed=False, name="Authenticator")


def switch(user: Any, code: str, on: bool) -> None:
    """Turn the user's authenticator on or off. Without a current code, either is refused."""
    if not accepts(user, code, confirmed=not on):
        raise Refusal("That code is wrong, or has been used. Wait for the next one.")
    with transaction.atomic():
        devices = TOTPDevice.objects.filter(user=user)
        if on:
            devices.update(confirmed=True)
        else:
            devices.delete()
        audit.record("authenticator.on" if on else "authenticator.off", user)
