"""Lets staff declare that an auction has failed."""

from collections.abc import Collection

from django.db import transaction

from auctions.models import Auction
from auctions.operations import windows
from backoffice.errors import Refusal
from compensation.operations import steps
from compensation.readers import obstacles


@transaction.atomic
def fail(code: str, kind: str, tenors: Collection[str], reason: str) -> str:
    """Declare that no price counts in the auctions of one kind in `tenors`, and return a summary.

    A close-out is then 0% filled, and a mid is the market's basis. An auction that has been decided
    is refused.
    """
    notice, today = steps.hold(code)
    tenors = [notice.risk.bucket(tenor).tenor for tenor in tenors]
    obstacles.refuse_if(obstacles.to_fail_auctions(notice, today))
    held, _ = windows.hold(notice.auctions.current().filter(kind=kind, tenor__in=tenors))
    for auction in held:
        if auction.decided and not auction.failure:
            raise Refusal(f"The {auction} auction has been decided.")
        if not auction.failure:
            windows.fail(auction, reason)
    if kind == Auction.Kind.MID:
        return f"The mid for {', '.join(tenors)} will be the market's basis."
    return f"No price counts for {', '.join(tenors)}: whatever needed selling is 0% filled."
