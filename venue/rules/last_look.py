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
class Request:
    """The taker's side: a standard RFQ, or an order against streamed quotes."""

    stage: Stage = Stage.OPEN
    expires_at: datetime | None = None
    review_ends_at: datetime | None = None


def as_of(request: Request, now: datetime) -> Request:
    """The request once time has had its effect. Expiry waits for a review that is under way."""
    if request.review_ends_at is not None and request.review_ends_at <= now:
        request = replace(request, stage=Stage.OPEN, review_ends_at=None)
    expired = request.expires_at is not None and request.expires_at <= now
    if request.stage == Stage.OPEN and expired:
        return replace(request, stage=Stage.EXPIRED)
    return request


def require_open(request: Request, now: datetime) -> Request:
    """The taker may edit, cancel or accept only while the request is open."""
    request = as_of(request, now)
    if request.stage == Stage.PENDING:
        raise Conflict("A last look is pending: nothing can be changed until it ends.")
    if request.stage != Stage.OPEN:
        raise Conflict(f"It is no longer open: it is {request.stage}.")
    return request


def cancel(request: Request, now: datetime) -> Request:
    return replace(require_open(request, now), stage=Stage.CANCELLED)


def accept(request: Request, now: datetime, review: timedelta) -> Request:
    """The taker accepts a quote, and the maker's review starts."""
    ends_at = now.astimezone(UTC) + review
    return replace(require_open(request, now), stage=Stage.PENDING, review_ends_at=ends_at)


def answer(request: Request, now: datetime, confirmed: bool) -> Request:
    """The maker's answer, which counts only if it comes before the review ends."""
    if as_of(request, now).stage != Stage.PENDING:
        raise Conflict("The last look is over, and nothing was dealt.")
    stage = Stage.FILLED if confirmed else Stage.OPEN
    return as_of(replace(request, stage=stage, review_ends_at=None), now)
