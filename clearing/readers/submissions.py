"""Trades that one member has sent, for another to accept."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Case, Q, QuerySet, When

from backoffice.prepared import fetch_prepared
from clearing.models import Account, Status, Submission, Trade
from clearing.rules.open_sides import SIDES
from clearing.rules.tickets import Ticket
from clearing.rules.trade_rows import TradeRow

_WITH_PARTIES = ("fixed_payer", "fixed_receiver", "terms", "sender", "recipient")
_OVERTAKEN = """SELECT submission.id FROM clearing_submission submission
    JOIN clearing_trade USING (trade_id) WHERE state = 'pending' AND event_id = %s"""
# A ticket holds these just as they are stored.
_AS_STORED = [name for name in TradeRow._fields if name in Ticket._fields and name != "fees"]


def submissions_of(member: str) -> QuerySet[Submission]:
    """Return the submissions that the member with this code sent or received, in any state."""
    party = Q(sender__code=member) | Q(recipient__code=member)
    return Submission.objects.filter(party).select_related(*_WITH_PARTIES)


def pending_submissions() -> QuerySet[Submission]:
    """Return every submission that waits for its other side, the oldest first."""
    pending = Submission.objects.filter(state=Submission.State.PENDING).order_by("pk")
    return pending.prefetch_related(*_WITH_PARTIES)


def pending_under_ids_of(event_id: int) -> list[Submission]:
    """Return the pending submissions whose trade ids a clearing event has registered."""
    keys = [key for (key,) in fetch_prepared(_OVERTAKEN, [event_id])]
    return list(pending_submissions().filter(pk__in=keys)) if keys else []


def accounts_to_choose(member: str) -> QuerySet[Account]:
    """Return the accounts in which the member with this code may take a trade that is left open."""
    return Account.objects.filter(member__code=member, status=Status.ACTIVE)


def main_accounts(members: Collection[str]) -> dict[str, Account]:
    """Return, by member's code, the account under which it is told of a trade that is left open.

    That is its proprietary account, if it has one. A member with no account is left out.
    """
    accounts = Account.objects.filter(member__code__in=members).select_related("member")
    best_first = ("member_id", Case(When(type=Account.Type.PROPRIETARY, then=0)), "pk")
    return {a.member.code: a for a in accounts.order_by(*best_first).distinct("member_id")}


def ticket_of(submission: Submission | Trade) -> Ticket:
    """Return the ticket that registers a submission's trade, or that registered a trade.

    A side that is still open holds its member's code.
    """
    payer, receiver = (
        submission.name_of(side)
        if isinstance(submission, Submission)
        else getattr(submission, side).code
        for side in SIDES
    )
    return Ticket(
        **{name: getattr(submission, name) for name in _AS_STORED},
        fixed_payer=payer,
        fixed_receiver=receiver,
        off_market=isinstance(submission, Submission) and submission.off_market,
        product=submission.terms.product,
        fees=tuple((date.fromisoformat(day), Decimal(amount)) for day, amount in submission.fees),
    )
