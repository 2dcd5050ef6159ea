"""Makes a night's millions of records a column at a time, and what they share only once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

BATCH = 10_000


def in_batches(
    arrays: Mapping[str, NDArray[Any]], order: NDArray[np.intp]
) -> Iterator[dict[str, NDArray[Any]]]:
    for start in range(0, len(order), BATCH):
        yield {name: values[order[start : start + BATCH]] for name, values in arrays.items()}


def each(function: Callable[[Any], Any], values: NDArray[Any]) -> list[Any]:
    """The function of each value. It is called once for each distinct one."""
    distinct, which = np.unique(values, return_inverse=True)
    return np.fromiter(map(function, distinct.tolist()), object)[which].tolist()


def fields(records: Sequence[Any], *names: str) -> dict[str, list[Any]]:
    return {name: list(map(attrgetter(name), records)) for name in names}


def records_of(kind: Any, columns: Mapping[str, Iterable[Any]]) -> list[Any]:
    """Named tuples, made with no Python call for each. A field with no column takes its default."""
    whole = {name: repeat(value) for name, value in kind._field_defaults.items()} | dict(columns)
    rows = zip(*(whole[name] for name in kind._fields), strict=False)
    return list(map(tuple.__new__, repeat(kind), rows))
