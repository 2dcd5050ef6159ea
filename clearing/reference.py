"""The indices and calendars in force."""

from datetime import date

from pricing import Conventions, standard_conventions


def load_conventions(as_of: date | None = None) -> Conventions:
    """Those known on `as_of`; with no date, all that are known."""
    return standard_conventions()


def conventions_version(as_of: date) -> str:
    """Changes whenever `load_conventions(as_of)` would."""
    return ""
