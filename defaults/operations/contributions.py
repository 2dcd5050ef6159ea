"""Records money that enters or leaves members' contributions, and calls and returns it."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from backoffice import audit
from backoffice.errors import Refusal
from clearing.models import Entry, Member, PaymentRequest, Status
from clearing.operations import ledger
from clearing.operations.payment_requests import withdraw_request
from defaults.models import FundMovement
from defaults.operations.fund_ledger import (
    ask,
    hold_fund,
    house_posting,
    member_posting,
    next_value_date,
)
from defaults.readers.contributions import fund_positions
from defaults.readers.defaulters import defaulters
from defaults.readers.fund_payments import REPLENISHMENT, Purpose, open_requests


class Contribution(NamedTuple):
    """Dollars that the bank has received from a member or, if negative, has paid back."""

    reference: str
    member: Member
    amount: Decimal


@transaction.atomic
def record_contribution(contribution: Contribution) -> bool:
    """Record money that moved outside Novate's own payment orders, and return whether it is new.

    It takes the place of the member's calls, or returns, that are not yet with the bank. It is
    refused if its reference is used for something else, if a closed member pays in, and if a
    payment back is to a defaulter or leaves less than is required.
    """
    today, (reference, member, amount) = hold_fund(), contribution
    if stored := FundMovement.objects.filter(reference=reference).first():
        if (stored.member, stored.amount) != (member, amount):
            raise Refusal(f"{reference} is already used, for {stored.amount:,} of {stored.member}")
        return False
    if reference.startswith(("bank:", "waterfall:")):
        raise Refusal(f"{reference} starts like Novate's own references; choose another")
    if amount > 0 and member.status == Status.CLOSED:
        raise Refusal(f"{member} is closed; reinstate it first")
    purpose = Purpose.FUND_CONTRIBUTION if amount > 0 else Purpose.FUND_RETURN
    _count_against(open_requests(purpose).filter(member=member), abs(amount), today)
    if amount < 0:
        _check_return(member, -amount)
    _move(contribution, today)
    return True


def record_payment(request: PaymentRequest, paid_in: Decimal, key: str) -> None:
    """Record what the bank says has entered a contribution under a call or a return."""
    _move(Contribution(f"bank:{key}", request.member, paid_in), hold_fund())


@transaction.atomic
def call_contributions(with_returns: bool = False) -> tuple[int, int]:
    """Call what each member lacks of its share, and return the numbers of calls and returns.

    Open payments count as made, so nothing is asked twice. Only `with_returns` is an excess given
    back. A defaulter is left to its waterfall.
    """
    today, failed, calls, returns = hold_fund(), defaulters(), 0, 0
    due = next_value_date(today)
    for code, position in fund_positions().items():
        if code in failed:
            continue
        if position.gap > 0:
            ask(Purpose.FUND_CONTRIBUTION, position.member, position.gap, due)
            calls += 1
        elif with_returns and (excess := position.usable - position.required) > 0:
            ask(Purpose.FUND_RETURN, position.member, excess, due)
            returns += 1
    return calls, returns


def _move(contribution: Contribution, today: date) -> None:
    reference, member, amount = contribution
    kind = Entry.Kind.FUND_CONTRIBUTION
    journal = ledger.post(
        f"fund:{reference}",
        f"Default fund contribution of {member}",
        [
            member_posting(member, kind, -amount, today),
            house_posting(Entry.House.FUND, kind, amount, today),
        ],
    )
    way = FundMovement.Kind.PAID_IN if amount > 0 else FundMovement.Kind.RETURNED
    FundMovement.objects.create(
        reference=reference, member=member, kind=way, amount=amount, journal=journal
    )
    audit.record(f"fund.{way}", member, reference=reference, amount=amount)


def _check_return(member: Member, amount: Decimal) -> None:
    position = fund_positions()[member.code]
    if member.code in defaulters():
        raise Refusal(f"{member} is in default, so only its waterfall returns its contribution")
    if amount > position.usable:
        raise Refusal(f"it is more than the {position.usable:,} USD that {member} holds")
    if position.usable - amount < position.required:
        raise Refusal(f"it leaves {member} under its share, which is {position.required:,} USD")


def _count_against(requests: Iterable[PaymentRequest], amount: Decimal, today: date) -> None:
    """Withdraw requests until the amount is used up, and ask again for the rest of the last."""
    for request in requests:
        if amount > 0 and withdraw_request(request, "The money has moved by other means."):
            amount -= abs(request.amount - request.paid)
            if amount < 0:
                due = max(request.value_date, next_value_date(today))
                replenishes = request.reference.startswith(REPLENISHMENT)
                ask(request.purpose, request.member, -amount, due, replenishes)
