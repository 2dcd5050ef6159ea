"""Tells an operator which house a command has found."""

from django.conf import settings


def where_the_house_is() -> str:
    """Return sentences on where this house is stored, and how to point at another.

    They name a folder on the server, so they are for the command line and never for the API.
    """
    if settings.DATABASE_URL:
        return "This house is in the database that DATABASE_URL names. Change that to use another."
    return (
        f"This house is in {settings.NOVATE_HOME}. To use another, set NOVATE_HOME to its folder."
    )
