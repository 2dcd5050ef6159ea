"""What a rate change forbids in the book while it is under way."""

import datetime
from collections.abc import Collection
from typing import Any

from django.dispatch import receiver

from backoffice.errors import Refusal
from clearing import signals
from compensation.models import Notice
from compensation.readers.stages import UNDER_WAY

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
