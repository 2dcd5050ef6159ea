"""What must hold before a rate change goes ahead."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from compensation.rules.terms import Bucket, CapRange

CHECKS = {
    "testing": "Testing is complete, and what it found is fixed",
    "partners": "Infrastructure partners are ready",
    "people": "Key people are available",
    "technology": "No technology issue is live",
    "counterparty_risk": "No member is in or near default",
    "objections": "Neither supervisors nor users object",
}


def with_published_ranges(bucket: Bucket, rows: Iterable[Mapping[str, Any]]) -> Bucket:
    """Return a bucket with the cap ranges that a publication's rows give it, or else its own."""
    ranges = tuple(
        CapRange(Decimal(r["low_bp"]), Decimal(r["high_bp"]), r["up_to"] and Decimal(r["up_to"]))
        for r in rows
        if r["tenor"] == bucket.tenor
    )
    return replace(bucket, cap_ranges=ranges or bucket.cap_ranges)
