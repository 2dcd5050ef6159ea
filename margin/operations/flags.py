"""Keeps flagged market data from calling margin or releasing collateral during the day."""

from datetime import date

from django.db import transaction

from backoffice.errors import Refusal
from clearing.models import MarketFlag
from clearing.operations.market_flags import accept_flags, flag_lines, flags_on
from clearing.policies import CHECKS, Checks
from clearing.readers.held_contracts import HeldContracts
from clearing.readers.market_review import waiting_flags
from clearing.readers.needed_indices import indices_in_use
from margin.readers.set_aside import review_with_arrears

STAFF_REMEDY = (
    "If a value is wrong, load the right one. If it is right, accept it under Market "
    "flags, or accept all with `novate call_margin --accept-moves`."
)
# Members read this one too.
RELEASE_REMEDY = "Try again once the house has corrected each value, or accepted it as right."


def require_unflagged(day: date) -> None:
    """Where checks are enforced, refuse if a value that the book needs waits under Market flags."""
    if waiting_flags().exists():
        check_market(day, RELEASE_REMEDY)


def check_market(day: date, remedy: str = STAFF_REMEDY) -> None:
    """Where checks are enforced, look for outliers in what the book needs, and refuse on any.

    Call it outside a transaction, so that new flags outlast the refusal.
    """
    if CHECKS.value() is Checks.ENFORCE and (flags := _flags(day)):
        heading = "Market data is flagged, so no margin is called and no collateral is released."
        raise Refusal("\n".join([heading, *flag_lines(flags), remedy]))


def accept_market(day: date) -> int:
    """Accept each flag on a value that the book needs, and return how many there were."""
    return accept_flags(flag.pk for flag in _flags(day))


@transaction.atomic
def _flags(day: date) -> list[MarketFlag]:
    held = HeldContracts.specimens(*review_with_arrears(day).days)
    return flags_on(day, indices_in_use(held.book, day))
