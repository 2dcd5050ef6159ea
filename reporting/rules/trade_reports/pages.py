"""Cuts a report into pages, and into runs of whole pages that workers can write side by side."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Arrays = TypeVar("Arrays", bound=tuple)

PAGE = 20_000  # Records held at once, and the most in one EMIR message.


class KeyRange(NamedTuple):
    """The records from the sort key `start` up to, but not including, the sort key `stop`.

    With no `start` it begins at the first record, and with no `stop` it runs to the last.
    """

    start: Sequence[int] | None = None
    stop: Sequence[int] | None = None


EVERY_KEY = KeyRange()


def key_ranges(keys: Sequence[NDArray[np.int64]], count: int) -> list[KeyRange]:
    """Divide records into at most `count` ranges of whole pages, given their sort keys.

    `keys` has an array for each part of the key, the most significant first.
    """
    ordered = np.column_stack(keys)[np.lexsort(keys[::-1])]
    size = PAGE * max(1, ceil(len(ordered) / PAGE / count))
    cuts = ordered[size::size].tolist()
    return [KeyRange(start, stop) for start, stop in pairwise([None, *cuts, None])]


def page_slices(count: int) -> Iterator[slice]:
    """Yield the slice that picks out each page of `count` records."""
    return (slice(start, start + PAGE) for start in range(0, count, PAGE))


def page_of(arrays: Arrays, page: slice) -> Arrays:
    """Return a named tuple of arrays with each array cut down to one page."""
    return type(arrays)(*(values[page] for values in arrays))
