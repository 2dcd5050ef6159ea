"""Which trades can be cancelled, and what to do about one that cannot."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

LONGEST_REASON = 500


class Ending(NamedTuple):
    """How and when one of a trade's two contracts ended."""

    contract_id: int
    kind: str
    ended_on: date


def reason_objection(reason: str) -> str:
    """Return what is wrong with the reason given for a cancellation, or nothing."""
    if not reason.strip():
        return "Give the reason for the cancellation."
    if len(reason) > LONGEST_REASON or not " ".join(reason.split()).isprintable():
        return f"Give the reason in at most {LONGEST_REASON} printable characters."
    return ""


def too_late(trade_id: str, endings: Iterable[Ending], name_contracts: bool = True) -> str:
    """Return why a trade cannot be cancelled, with the remedy, or nothing if it can be.

    Without `name_contracts`, the text does not say which side's contract ended, or how.
    """
    ending = min(endings, default=None)
    if ending is None:
        return ""
    refused = f"Trade {trade_id} cannot be cancelled"
    if ending.kind == "maturity":
        return (
            f"{refused}: it matured on {ending.ended_on}. What it paid in error can be moved back "
            "by an adjustment."
        )
    cause = "one of its contracts has ended"
    if name_contracts:
        cause = f"contract {ending.contract_id} ended on {ending.ended_on} ({ending.kind})"
    return (
        f"{refused}: {cause}. Register an offsetting trade instead: the same terms under a new id, "
        "with payer and receiver exchanged."
    )
