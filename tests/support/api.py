"""Calls the API in process, as a member, a client or a signed-in person."""

from dataclasses import dataclass, field
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.test import APIClient

from backoffice.access import people
from backoffice.access.keys import issue_key
from backoffice.models import KeyScope

ROOT = "/api/v1/"


class Api(APIClient):
    """Paths may leave out /api/v1/. Bodies are JSON, unless given a format or content type."""

    default_format = "json"

    def generic(self, method, path, *arguments, **options):
        path = path if path.startswith(("/", "http")) else ROOT + path
        return super().generic(method, path, *arguments, **options)

    def read(self, path, **query):
        """The body of a GET that must succeed."""
        response = self.get(path, query)
        assert response.status_code == 200, response.content
        return response.json()

    def results(self, path, **query):
        """Every item of a list, from all its pages."""
        page = self.read(path, **query)
        return page["results"] + (self.results(page["next"]) if page["next"] else [])


def api(member="", scopes=None, **grant):
    """A client with a new key: all scopes, or only `read` if `accounts` are named."""
    if scopes is None:
        scopes = [KeyScope.READ] if grant.get("accounts") else KeyScope.values
    client = Api()
    client.key, client.secret = issue_key(member, scopes, **grant)
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {client.secret}")
    return client


def staff(role, name=None):
    return people.add_user(name or role, role).user


def person(name, member="", scopes=KeyScope.values):
    """A user who is not staff, for `client.force_login`, `sign_in` or `api(user=...)`."""
    return people.add_user(name, member=member, scopes=scopes).user


def upload(name, text):
    return SimpleUploadedFile(name, text if isinstance(text, bytes) else text.encode())


@dataclass(frozen=True)
class Example:
    """A request that succeeds for ALPHA, on objects of ALPHA's. See tests/access/routes.py."""

    path: dict[str, Any] = field(default_factory=dict)
    query: dict[str, Any] = field(default_factory=dict)
    body: Any = None  # Sent as multipart if it holds an `upload`; as XML if it is bytes.
    shared: bool = False  # Every member may see or do this; ALPHA's data must still not show.
    user: Any = None  # The caller is this user, with no member, in place of ALPHA.
    stranger: Any = None  # Another such user, who must be kept out like another member.
