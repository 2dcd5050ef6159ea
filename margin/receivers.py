"""What margin forbids in the book, and how the credit check and collateral follow events."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.dispatch import receiver

from backoffice.errors import Conflict
from clearing import signals
from clearing.models import Contract, PaymentRequest
from clearing.rules.cancellations import Refund
from clearing.rules.checks import Candidates
from clearing.rules.tickets import Objection
from margin.models import VariationRun
from margin.operations import running_risk
from margin.operations.bank_answers import follow_payment
from margin.operations.credit import check_credit
from margin.readers.holdings import margin_holdings
from margin.readers.large_payments import far_beyond_cover
from margin.readers.refunds import refunds_on
from margin.rules.holdings import Holding


@receiver(signals.before_closing_book_changes)
def keep_the_margined_book(date: datetime.date, **_: Any) -> None:
    """The day's margin is final, so the book that it was worked out on must be too."""
    if VariationRun.objects.filter(date=date).exists():
        raise Conflict(
            f"The margin of {date} is posted, so its book stays closed. Finish the close with "
            "`novate end_of_day`, and try again on the next business date."
        )


@receiver(signals.holdings_wanted)
def name_margin_holdings(accounts: Collection[int], **_: Any) -> list[tuple[int, str]]:
    return list(margin_holdings(accounts))


@receiver(signals.refunds_wanted)
def name_refunds(contracts: Sequence[Contract], date: datetime.date, **_: Any) -> list[Refund]:
    return list(refunds_on(contracts, date))


@receiver(signals.adjustment_remarks_wanted)
def remark_on_cover(amounts: Mapping[Holding, Decimal], date: datetime.date, **_: Any) -> list[str]:
    return sorted(far_beyond_cover(amounts, date))


@receiver(signals.checking)
def judge_credit(candidates: Candidates, **_: Any) -> list[Objection]:
    return check_credit(candidates)


@receiver(signals.contracts_changed)
def outdate_running_risk(accounts: Collection[int], **_: Any) -> None:
    running_risk.note_changes(accounts)


@receiver(signals.before_day_opens)
def forget_running_risk(**_: Any) -> None:
    running_risk.forget_all()


@receiver(signals.payment_confirmed)
def follow_confirmation(request: PaymentRequest, **_: Any) -> None:
    follow_payment(request)


@receiver(signals.payment_failed)
def follow_failure(request: PaymentRequest, reason: str, **_: Any) -> None:
    follow_payment(request, reason or "The bank did not pay it.")
