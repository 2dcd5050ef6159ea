"""A request for quote from opening to its end, and the maker's last look at an acceptance.

open --accept--> pending --confirm--> filled
  ^                 |
  +--reject, silence+        open --> cancelled or expired
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from enum import StrEnum

from backoffice.errors import Conflict

STANDARD_REVIEW = timedelta(seconds=8)
REVERSE_REVIEW = timedelta(seconds=2)


class Stage(StrEnum):
    OPEN = "open"
    PENDING = "pending"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"


@dataclass(frozen=True)
class TakerState:
    """Where the taker's request stands: a standard RFQ, or an order."""

    stage: Stage = Stage.OPEN
    expires_at: datetime | None = None
    review_ends_at: datetime | None = None


def as_of(state: TakerState, now: datetime) -> TakerState:
    """Give the state at `now`, once any review has lapsed and any expiry has passed.

    A request does not expire while a review is under way.
    """
    if state.review_ends_at is not None and state.review_ends_at <= now:
        state = replace(state, stage=Stage.OPEN, review_ends_at=None)
    expired = state.expires_at is not None and state.expires_at <= now
    if state.stage == Stage.OPEN and expired:
        return replace(state, stage=Stage.EXPIRED)
    return state


def require_open(state: TakerState, now: datetime) -> TakerState:
    """Give the state at `now`, or raise Conflict if the taker may no longer change the request."""
    state = as_of(state, now)
    if state.stage == Stage.PENDING:
        raise Conflict("A last look is pending: nothing can be changed until it ends.")
    if state.stage != Stage.OPEN:
        raise Conflict(f"It is no longer open: it is {state.stage}.")
    return state


def cancel(state: TakerState, now: datetime) -> TakerState:
    """Give the state after the taker cancels. Raises Conflict unless the request is open."""
    return replace(require_open(state, now), stage=Stage.CANCELLED)


def accept(state: TakerState, now: datetime, review: timedelta) -> TakerState:
    """Give the state after the taker accepts a quote, which starts a review of this length.

    Raises Conflict unless the request is open.
    """
    ends_at = now.astimezone(UTC) + review
    return replace(require_open(state, now), stage=Stage.PENDING, review_ends_at=ends_at)


def answer(state: TakerState, now: datetime, confirmed: bool) -> TakerState:
    """Give the state after the maker confirms or rejects. Raises Conflict if the review is over."""
    if as_of(state, now).stage != Stage.PENDING:
        raise Conflict("The last look is over, and nothing was dealt.")
    stage = Stage.FILLED if confirmed else Stage.OPEN
    return as_of(replace(state, stage=stage, review_ends_at=None), now)
