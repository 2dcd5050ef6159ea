"""Puts signing in and out on the audit trail."""

from typing import Any

from axes.signals import user_locked_out
from django.contrib.auth import user_logged_in, user_logged_out, user_login_failed
from django.contrib.auth.models import User
from django.dispatch import receiver
from django.http import HttpRequest

from backoffice import audit
from backoffice.access.addresses import client_address
from backoffice.models import AuditEntry


@receiver(user_logged_in)
def record_sign_in(request: HttpRequest, user: User, **_: Any) -> None:
    _record("user.signed-in", user.username, request)


@receiver(user_logged_out)
def record_sign_out(request: HttpRequest, user: User | None, **_: Any) -> None:
    if user:
        _record("user.signed-out", user.username, request)


@receiver(user_login_failed)
def record_failure(request: HttpRequest | None, credentials: dict[str, Any], **_: Any) -> None:
    if request:
        _record("user.sign-in-failed", _known(credentials.get("username")), request)


@receiver(user_locked_out)
def record_lockout(request: HttpRequest, username: str, **_: Any) -> None:
    _record("user.locked-out", _known(username), request)


def _known(username: str | None) -> str:
    """A name that is nobody's may be a password typed in the wrong box, so it is not kept."""
    return username if username and User.objects.filter(username=username).exists() else "unknown"


def _record(action: str, username: str, request: HttpRequest) -> None:
    in_admin = request.path.startswith("/admin/")
    channel = AuditEntry.Channel.ADMIN if in_admin else AuditEntry.Channel.PORTAL
    with audit.acting_as(username, channel):
        audit.record(action, username, address=client_address(request))
