"""Guesses what a mistyped name was meant to be."""

from collections.abc import Iterable
from difflib import get_close_matches


def did_you_mean(typed: str, known: Iterable[str]) -> str:
    """Return a space and a question that names the nearest known name, or "" if none is near.

    Case does not count. The answer reveals a known name, so pass only those that the user may see.
    """
    names = {name.casefold(): name for name in known}
    nearest = get_close_matches(typed.casefold(), names, n=1)
    return f" Did you mean {names[nearest[0]]}?" if nearest else ""
