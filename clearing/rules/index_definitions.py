"""Compares the definition of an index that staff give with those that the house already has."""

from collections.abc import Collection
from dataclasses import fields

import pricing
from pricing import Conventions, IndexKind

# A file that restates a shipped index need not know of these.
_SINCE_FIRST_RELEASE = ("ceases_on", "successor", "single_period_up_to")


def matches_an_edition(index: pricing.Index, conventions: Conventions) -> bool:
    """Return whether the index is the known one of its name, as that is now or once was defined."""
    editions = (conventions.indices[index.name], *conventions.earlier_editions.get(index.name, ()))
    unstated = {name for name in _SINCE_FIRST_RELEASE if not getattr(index, name)}
    return any(_differences(index, edition) <= unstated for edition in editions)


def name_without_tenor(index: pricing.Index) -> str:
    """Return the name that all tenors of an index share: EUR-EURIBOR for EUR-EURIBOR-6M."""
    return index.name.removesuffix(f"-{index.tenor}")


def _differences(one: pricing.Index, other: pricing.Index) -> set[str]:
    return {f.name for f in fields(one) if getattr(one, f.name) != getattr(other, f.name)}


def restates(own: pricing.Index, shipped: pricing.Index, stated: Collection[str] | None) -> bool:
    """Return whether the house's own index agrees with the shipped one in the `stated` fields.

    With None, every field counts as stated. The house may list fewer aliases.
    """
    differences = _differences(own, shipped)
    if set(own.aliases) <= set(shipped.aliases):
        differences.discard("aliases")
    return not differences if stated is None else differences.isdisjoint(stated)


def loading_order(index: pricing.Index) -> int:
    """Return a key that sorts indices into the order in which they must be added.

    Exchange rates come first, since others settle through them. Overnight indices follow, to
    discount a new currency.
    """
    return {IndexKind.FX: 0, IndexKind.OVERNIGHT: 1}.get(index.kind, 2)
