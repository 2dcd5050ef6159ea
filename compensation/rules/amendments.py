"""What an amendment to a notice changes."""

from collections.abc import Iterator, Mapping
from typing import Any

from compensation.rules.terms import NoticeTerms


def describe_changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    """Return a line for members on each key that differs between two documents of a notice."""
    old, new = dict(_leaves(before)), dict(_leaves(after))
    return [
        f"{key}: {old.get(key) or _unset(key)} → {new.get(key) or _unset(key)}"
        for key in old | new
        if old.get(key, "") != new.get(key, "")
    ]


def _unset(key: str) -> str:
    return "all" if key == "families" else "none"


def _leaves(document: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in document.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, prefix)
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            for number, item in enumerate(value, 1):
                yield from _leaves(item, f"{prefix}{item.get('tenor', f'cap range {number}')} ")
        elif value is not None and key != "tenor":
            yield prefix + key, ", ".join(value) if isinstance(value, list) else str(value)


def gives_the_same_pairs(before: NoticeTerms, after: NoticeTerms) -> bool:
    """Say whether pairs that were allocated before an amendment are still right after it."""
    return _allocation_terms(before) == _allocation_terms(after)


def _allocation_terms(terms: NoticeTerms) -> Any:
    risk = terms.risk
    units = risk and [(bucket.tenor, bucket.rounding) for bucket in risk.buckets]
    measured = terms.old_index, terms.new_index, terms.families, terms.method
    return measured, risk and risk.portfolio_date, units
