"""Stores each distinct product once."""

from collections.abc import Iterable

from backoffice.bulk import fetch
from backoffice.prepared import fetch_prepared
from clearing.models import Terms
from clearing.rules.terms_digest import digest
from pricing import Product


def terms_ids(products: Iterable[Product]) -> dict[Product, int]:
    """Return the key of each product's Terms row, and add the rows that are missing."""
    by_digest = {digest(product): product for product in products}
    query = "SELECT digest, id FROM clearing_terms WHERE digest = ANY(%s)"
    if len(by_digest) == 1:  # As for each trade that comes alone, where planning would dominate.
        alone = "SELECT digest, id FROM clearing_terms WHERE digest = %s"
        stored = dict(fetch_prepared(alone, list(by_digest)))
    else:
        stored = dict(fetch(query, [list(by_digest)]))
    if missing := sorted(by_digest.keys() - stored.keys()):
        Terms.objects.bulk_create((_row(by_digest[key]) for key in missing), ignore_conflicts=True)
        stored = dict(fetch(query, [list(by_digest)]))
    return {product: stored[key] for key, product in by_digest.items()}


def terms_id(product: Product) -> int:
    """Return the key of the product's Terms row, and add the row if it is missing."""
    return terms_ids([product])[product]


def _row(product: Product) -> Terms:
    return Terms(
        digest=digest(product),
        definition=product.to_json(),
        family=product.family,
        index=product.index,
        currency=product.currency,
        settlement_currency=product.settlement_currency,
    )
