"""Reads the shipped files in `pricing/data`."""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from pricing.indices import Index

_NOT_FIELDS = ("tenors", "by_tenor", "earlier_editions")


def indices_from(tables: Mapping[str, dict[str, Any]]) -> dict[str, Index]:
    """The indices that the tables of a data file describe, by name."""
    return {
        index.name: index for name, table in tables.items() for index in _indices_of(name, table)
    }


def earlier_editions_from(tables: Mapping[str, dict[str, Any]]) -> dict[str, tuple[Index, ...]]:
    """By name, each changed index as it was before each change, oldest first."""
    editions: dict[str, tuple[Index, ...]] = {}
    for name, table in tables.items():
        for differences in table.get("earlier_editions", ()):
            for index in _indices_of(name, table | differences):
                editions[index.name] = (*editions.get(index.name, ()), index)
    return editions


def _indices_of(name: str, table: dict[str, Any]) -> Iterator[Index]:
    """One index, or one for each of the table's `tenors`."""
    shared = {key: value for key, value in table.items() if key not in _NOT_FIELDS}
    if "tenors" not in table:
        yield Index(name, **shared)
    for tenor in table.get("tenors", ()):
        aliases = [f"{alias} {tenor}" for alias in table.get("aliases", ())]
        own = {"tenor": tenor, "aliases": aliases}
        yield Index(f"{name}-{tenor}", **shared | own | table.get("by_tenor", {}).get(tenor, {}))


@cache
def read_data(name: str) -> dict[str, Any]:
    """The contents of the shipped TOML file of that name."""
    return tomllib.loads((files("pricing") / "data" / f"{name}.toml").read_text(encoding="utf-8"))
