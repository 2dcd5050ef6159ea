"""Which affiliate groups are expected to bid, and whether they did."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum
from django.db.models.functions import Abs

from auctions import conduct
from auctions.models import Auction
from clearing.models import Account, Contract
from compensation.models import Notice


class Participation(NamedTuple):
    """The counts cover only auctions that have closed."""

    group: str
    new_notional: Decimal
    expected: bool
    bidder: str
    mids_quoted: int
    buckets_bid: int
    buckets: int


def new_notional(notice: Notice) -> dict[str, Decimal]:
    """Each group's gross proprietary notional cleared in the set quarter, in the currency."""
    cleared = Contract.objects.filter(
        origin=Contract.Origin.TRADE,
        registered_on__range=notice.risk.quarter,
        account__type=Account.Type.PROPRIETARY,
        terms__currency=notice.currency,
        terms__settlement_currency=notice.currency,
    )
    return dict(cleared.values_list("account__member__group").annotate(total=Sum(Abs("notional"))))


def participation(notice: Notice) -> list[Participation]:
    """A row for each group that is expected or registered."""
    risk, volumes = notice.risk, new_notional(notice)
    expected = {group for group, volume in volumes.items() if volume > risk.expected_threshold}
    bidders = dict(notice.bidders.values_list("group", "member__code"))
    priced = {
        (submission.bidder.group, auction.kind, auction.tenor)
        for auction in notice.auctions.exclude(closed_at=None)
        for submission in conduct.counted(auction)
    }
    counts = Counter((group, kind) for group, kind, _ in priced)
    return [
        Participation(
            group,
            volumes.get(group, Decimal("0.00")),
            group in expected,
            bidders.get(group, ""),
            counts[group, Auction.Kind.MID.value],
            counts[group, Auction.Kind.CLOSE_OUT.value],
            len(risk.buckets),
        )
        for group in sorted(expected | set(bidders))
    ]
