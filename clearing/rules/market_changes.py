"""The words for how a quote or a fixing has changed."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from pricing import Conventions

# A quote's date, index and tenor. A fixing has an empty tenor.
Key = tuple[date, str, str]

MOST_LINES = 20


def is_level(key: Key, conventions: Conventions) -> bool:
    """Whether the quote or fixing is the level of a currency or of prices, and not a rate."""
    index = conventions.index(key[1])
    return index.quotes_are_levels if key[2] else index.fixings_are_levels


def subject(key: Key) -> str:
    """Name a quote or a fixing, as in "USD-SOFR 10Y on 2020-10-14"."""
    day, index, tenor = key
    return f"{index} {tenor or 'fixing'} on {day}"


def figure(value: Decimal, level: bool) -> str:
    """Write a level as it is, and a rate in percent."""
    return f"{value.normalize():f}" if level else f"{value.scaleb(2).normalize():zf}%"


def move(old: Decimal, new: Decimal, level: bool) -> str:
    """Say from what to what a value went, and how far: in percent for a level, or else in bp."""
    size = f"{new / old - 1:+z,.2%}" if level else f"{(new - old).scaleb(4):+z,.1f} bp"
    return f"from {figure(old, level)} to {figure(new, level)} ({size})"


def first_lines(lines: Sequence[str], others: str) -> tuple[str, ...]:
    """Cut a long list short, and end it with the number of `others` that were left out."""
    left = len(lines) - MOST_LINES
    return (*lines[:MOST_LINES], f"And {left:,} more {others}.") if left > 1 else tuple(lines)


def correction_lines(
    replaced: Mapping[Key, Decimal | None], values: Mapping[Key, Decimal], conventions: Conventions
) -> tuple[str, ...]:
    """Return a line for each replaced value, latest date first. None stands for a withdrawn one."""
    lines = []
    for key in sorted(replaced, key=lambda key: key[0], reverse=True):
        old, new, level = replaced[key], values[key], is_level(key, conventions)
        if old is None:
            lines.append(f"Restored: {subject(key)}, at {figure(new, level)}.")
        else:
            lines.append(f"Changed: {subject(key)}, {move(old, new, level)}.")
    return first_lines(lines, "changes")
