"""Turns a key, or a browser's session, into a Caller."""

from typing import Any

from django.contrib.auth.models import AnonymousUser, User
from django.utils.functional import SimpleLazyObject
from rest_framework.authentication import BaseAuthentication, SessionAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from backoffice.access.callers import Caller, signed_in_caller
from backoffice.access.keys import recognise


class KeyAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Caller] | None:
        scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        caller = recognise(secret.strip())
        if caller is None:
            raise AuthenticationFailed("The key is unknown, expired or revoked.")
        if (user_id := caller.user_id) is None:
            return AnonymousUser(), caller
        return SimpleLazyObject(lambda: User.objects.get(pk=user_id)), caller

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BrowserAuthentication(SessionAuthentication):
    """A write must carry the CSRF token."""

    def authenticate(self, request: Request) -> tuple[Any, Caller] | None:
        found = super().authenticate(request)
        return (found[0], signed_in_caller(found[0])) if found else None
