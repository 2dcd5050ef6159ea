"""Cuts a report into pages, and into runs of whole pages that workers can write side by side."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

PAGE = 20_000  # Records held at once, and the most in one EMIR message.


class Stretch(NamedTuple):
    """The records from one sort key up to another. With no key, from the first or to the last."""

    start: Sequence[int] | None = None
    stop: Sequence[int] | None = None

    def condition(self, key: str) -> str:
        """SQL, given the columns of the key."""
        bounds = [(">=", self.start), ("<", self.stop)]
        tests = [
            f"({key}) {sign} ({', '.join(f'{part:d}' for part in bound)})"
            for sign, bound in bounds
            if bound
        ]
        return " AND ".join(tests) or "true"


WHOLE = Stretch()


def stretches(keys: Sequence[NDArray[np.int64]], count: int) -> list[Stretch]:
    """At most `count`, given each record's key as columns. They cut no page."""
    ordered = np.column_stack(keys)[np.lexsort(keys[::-1])]
    size = PAGE * max(1, ceil(len(ordered) / PAGE / count))
    return [Stretch(*edges) for edges in pairwise([None, *ordered[size::size].tolist(), None])]


def in_pages(
    arrays: Mapping[str, NDArray[Any]], order: NDArray[np.intp]
) -> Iterator[dict[str, NDArray[Any]]]:
    for start in range(0, len(order), PAGE):
        yield {name: values[order[start : start + PAGE]] for name, values in arrays.items()}
