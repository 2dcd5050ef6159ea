"""The key under which a product's terms are stored once."""

import hashlib
from functools import lru_cache

from pricing import Product


@lru_cache(maxsize=20_000)
def digest(product: Product) -> str:
    """Return the SHA-256 of the product's canonical JSON, which equal products share."""
    return hashlib.sha256(product.to_json().encode()).hexdigest()
