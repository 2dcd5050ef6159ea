"""Which trades can be cancelled, and what to do about one that cannot."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

LONGEST_REASON = 500


class Ending(NamedTuple):
    """How and when one of a trade's two contracts ended."""

    contract_id: int
    kind: str
    ended_on: date


class Refund(NamedTuple):
    """What an account, by its code, gets back if its contract is cancelled. Negative, it pays."""

    account: str
    currency: str
    variation_margin: Decimal
    coupons: Decimal
    fees: Decimal

    @property
    def total(self) -> Decimal:
        return self.variation_margin + self.coupons + self.fees


class RequestState(StrEnum):
    """What has become of a member's request to cancel a trade."""

    PENDING = "pending"
    CANCELLED = "cancelled"
    AMENDED = "amended"
    WITHDRAWN = "withdrawn"
    LAPSED = "lapsed"


def request_state(
    asked_on: date, is_withdrawn: bool, cancelled_on: date | None, today: date, is_replaced: bool
) -> RequestState:
    """Return the state of a request, which holds only for the business date on which it is made.

    `cancelled_on` and `is_replaced` say what has become of its trade.
    """
    if is_withdrawn:
        return RequestState.WITHDRAWN
    if cancelled_on == asked_on:
        return RequestState.AMENDED if is_replaced else RequestState.CANCELLED
    return RequestState.PENDING if asked_on == today else RequestState.LAPSED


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
