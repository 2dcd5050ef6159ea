"""What a rate change forbids in the book while it is under way."""

import datetime
from collections.abc import Collection
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from auctions.models import Bidder
from backoffice.errors import Refusal
from clearing import signals
from compensation.models import Allocation, Notice
from compensation.readers.stages import UNDER_WAY, Step

FROZEN = {"backload": "Backloads", "transfer": "Transfers", "multilateral": "Multilateral cycles"}


@receiver(signals.before_risk_moves)
def keep_the_freeze(
    date: datetime.date, operation: str, currencies: Collection[str], **_: Any
) -> None:
    """Risk must stay in the accounts that its pairs were worked out for."""
    frozen = Notice.objects.filter(
        currency__in=list(currencies), portfolio_date__lt=date, valuation_date__gte=date
    )
    if notice := frozen.exclude(stage=Notice.Stage.POSTPONED).first():
        raise Refusal(
            f"{FROZEN[operation]} of contracts discounted in {notice.currency} are frozen by "
            f"{notice} after {notice.portfolio_date}, up to and including {notice.valuation_date}."
        )


@receiver(signals.before_day_opens)
def require_registration(date: datetime.date, **_: Any) -> None:
    """A change that is going ahead cannot be left behind by the business date."""
    if notice := Notice.objects.filter(stage__in=UNDER_WAY, effective_date__lt=date).first():
        raise Refusal(
            f"{notice} must be registered on {notice.effective_date}, before {date} can open."
        )


@receiver(signals.holdings_wanted)
def name_parts_in_changes(accounts: Collection[int], **_: Any) -> list[tuple[int, str]]:
    """An account that is empty today may still be given contracts at a registration."""
    found = []
    over = [Notice.Stage.REGISTERED, Notice.Stage.POSTPONED]
    for notice in Notice.objects.exclude(stage__in=over):
        bidding = Bidder.objects.filter(programme=notice.programme_id)
        allocated = Allocation.objects.filter(run=notice.run_of(Step.ALLOCATE)).exclude(notional=0)
        parties = {
            key
            for rows in (bidding, allocated)
            for key in rows.filter(account__in=accounts).values_list("account", flat=True)
        }
        found += [(key, f"takes part in {notice}, which is not yet registered") for key in parties]
    return found


@receiver(signals.bookings_expected)
def name_changes_under_way(date: datetime.date, **_: Any) -> list[str]:
    """Pairs and cash go to the accounts that held the contracts, even if those have since moved."""
    waiting = Notice.objects.exclude(stage__in=[Notice.Stage.REGISTERED, Notice.Stage.POSTPONED])
    begun = Q(portfolio_date__lt=date) | ~Q(stage=Notice.Stage.ISSUED)
    return [
        f"{notice} may yet give the defaulter pairs or cash. Register it, or postpone it."
        for notice in waiting.filter(begun)
    ]
