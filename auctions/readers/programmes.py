"""Finds a notice's programme of auctions."""

from auctions.models import Programme
from backoffice.errors import NotFound, Refusal


def find_programme(code: str | None) -> Programme:
    """Return the programme of the notice with this code. Refuse a missing or unknown code."""
    if not code:
        raise Refusal("Name the notice, with --notice CODE.")
    if programme := Programme.objects.filter(code=code).first():
        return programme
    raise NotFound(f"There is no notice {code} with auctions.")
