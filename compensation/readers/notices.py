"""Finds a notice by its code."""

from backoffice.errors import NotFound, Refusal
from compensation.models import Notice


def find_notice(code: str | None) -> Notice:
    """Return the notice with this code. Refuse a missing or unknown code."""
    if not code:
        raise Refusal("Name the notice, with --notice CODE.")
    if notice := Notice.objects.filter(code=code).select_related("programme").first():
        return notice
    raise NotFound(f"There is no notice {code}.")
