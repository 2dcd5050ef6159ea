"""The fund's entries in the ledger, and its payment requests."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from clearing.models import Account, Entry, FeedItem, Member, PaymentRequest
from clearing.operations import business_days
from clearing.operations.payment_requests import request_payment, withdraw_request
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from clearing.rules.postings import Posting
from defaults.readers.fund_payments import REPLENISHMENT, fund_requests
from defaults.rules.waterfall import FUND_CURRENCY
from margin.rules.value_dates import value_date

FUND_LOCK = "default-fund"


def hold_fund() -> date:
    """Return the business date, and keep others from changing the fund in this transaction."""
    return business_days.hold_day(FUND_LOCK, while_closing=True)


def next_value_date(today: date) -> date:
    """Return the day on which a call or a return that is made today falls due."""
    return value_date(load_conventions(today), FUND_CURRENCY, today)


def member_posting(member: Member, kind: str, amount: Decimal, day: date) -> Posting:
    """Return a posting of dollars to a member's oldest proprietary account.

    It must never reach a client's account, so for a member with none it goes to a house account.
    """
    if (own := _own_account(member)) is None:
        return house_posting(Entry.House.MEMBERS, kind, amount, day)
    return Posting(own.pk, str(kind), FUND_CURRENCY, amount, day)


def house_posting(account: str, kind: str, amount: Decimal, day: date) -> Posting:
    """Return a posting of dollars to one of the house's accounts."""
    return Posting(None, str(kind), FUND_CURRENCY, amount, day, str(account))


def ask(
    purpose: str, member: Member, amount: Decimal, due: date, replenishes: bool = False
) -> None:
    """Have settlement collect a positive amount from a member or, for a return, pay it.

    The member's feed tells it. Its requests are numbered in turn, so the caller must hold the fund.
    """
    number = fund_requests().filter(member=member).count() + 1
    reference = f"{REPLENISHMENT if replenishes else 'FUND-'}{member}-{number}"
    signed = amount if purpose == PaymentRequest.Purpose.FUND_RETURN else -amount
    request = request_payment(purpose, reference, member.pk, "house", FUND_CURRENCY, signed, due)
    if account := _own_account(member) or member.accounts.order_by("pk").first():
        FeedItem.objects.create(
            member=member,
            account=account,
            type=FeedItem.Type.FUND_PAYMENT,
            business_date=business_date.today(),
            currency=FUND_CURRENCY,
            amount=signed,
            value_date=due,
            note=str(request),
        )


def withdraw_all(requests: Iterable[PaymentRequest], reason: str) -> None:
    """Withdraw those of the requests that are not already with the bank."""
    for request in requests:
        withdraw_request(request, reason)


def _own_account(member: Member) -> Account | None:
    return member.accounts.filter(type=Account.Type.PROPRIETARY).order_by("pk").first()
