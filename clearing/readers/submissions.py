"""Trades that one member has sent, for another to accept."""

from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from backoffice.prepared import fetch_prepared
from clearing.models import Submission, Trade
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


def ticket_of(submission: Submission | Trade) -> Ticket:
    """Return the ticket that registers a submission's trade, or that registered a trade."""
    return Ticket(
        **{name: getattr(submission, name) for name in _AS_STORED},
        fixed_payer=submission.fixed_payer.code,
        fixed_receiver=submission.fixed_receiver.code,
        off_market=isinstance(submission, Submission) and submission.off_market,
        product=submission.terms.product,
        fees=tuple((date.fromisoformat(day), Decimal(amount)) for day, amount in submission.fees),
    )
