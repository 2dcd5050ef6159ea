"""64-bit digests of terms and of columns, the same in every run and process."""

import hashlib
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

Digests = NDArray[np.uint64]


def digest_of(*parts: Any) -> np.uint64:
    """Digests values that JSON can hold."""
    digest = hashlib.blake2b(json.dumps(parts, sort_keys=True).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest))


def mix(digests: Digests, column: NDArray[Any] | np.uint64) -> Digests:
    """Folds a column, or one value, into each digest with SplitMix64's finaliser."""
    bits = column.view(np.uint64) if column.dtype.kind == "f" else column.astype(np.uint64)
    mixed = (digests ^ bits) + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return mixed ^ mixed >> np.uint64(31)
