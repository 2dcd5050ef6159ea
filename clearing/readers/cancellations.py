"""Finds the trades that were cancelled, and what stands in the way of cancelling one."""

from datetime import date

from django.db.models import Q, QuerySet

from backoffice.discovery import answers_to
from backoffice.errors import NotFound
from clearing import signals
from clearing.models import Cancellation, CancellationRequest, Contract, Event, Termination, Trade
from clearing.readers import business_date
from clearing.rules.cancellations import Ending, Refund, RequestState, request_state


def find_trade(trade_id: str, member: str | None = None) -> Trade:
    """Return the registered trade with this id, or raise NotFound.

    With a `member` code, a trade to which that member is no party is not found either.
    """
    trades = Trade.objects.select_related("event", "fixed_payer", "fixed_receiver")
    if member:
        trades = trades.filter(
            Q(fixed_payer__member__code=member) | Q(fixed_receiver__member__code=member)
        )
    trade = trades.filter(trade_id=trade_id).first() if trade_id.isprintable() else None
    if trade is None:
        raise NotFound(f"There is no registered trade {trade_id}.")
    return trade


def original_contracts(trade: Trade) -> QuerySet[Contract]:
    """Return the two contracts that clearing the trade made, whether or not they have ended."""
    return Contract.objects.filter(trade=trade, origin=Contract.Origin.TRADE).order_by("pk")


def endings_of(trade: Trade) -> list[Ending]:
    """Return the ending of each of the trade's two contracts that has ended."""
    ended = Termination.objects.filter(contract__in=original_contracts(trade))
    return [Ending(*row) for row in ended.values_list("contract", "event__kind", "ended_on")]


def refunds_of(trade: Trade) -> list[Refund]:
    """Return what the next close gives back on each of a trade's contracts, if it is cancelled."""
    contracts = list(original_contracts(trade).select_related("account", "terms"))
    today = business_date.today()
    return answers_to(signals.refunds_wanted, Trade, contracts=contracts, date=today)


def is_cancelled(trade_id: str) -> bool:
    """Return whether a trade with this id was registered and then cancelled."""
    return Cancellation.objects.filter(trade__trade_id=trade_id).exists()


def cancelled_contracts(after: date | None, through: date) -> list[int]:
    """Return the ids of the contracts cancelled after one business date, up to another."""
    events = Event.objects.filter(
        cancellation__isnull=False, business_date__gt=after or date.min, business_date__lte=through
    )
    ended = Termination.objects.filter(event__in=list(events.values_list("pk", flat=True)))
    return list(ended.order_by("contract").values_list("contract", flat=True))


def requests_seen_by(member: str) -> QuerySet[CancellationRequest]:
    """Return the requests, from either side, to cancel the trades to which a member is a party."""
    return CancellationRequest.objects.filter(
        Q(trade__fixed_payer__member__code=member) | Q(trade__fixed_receiver__member__code=member)
    ).select_related("member", "trade__cancellation__event")


def state_of_request(request: CancellationRequest, today: date) -> RequestState:
    """Return what has become of a request to cancel or amend a trade, as of the business date."""
    done = getattr(request.trade, "cancellation", None)
    cancelled_on = done.event.business_date if done else None
    is_withdrawn, is_replaced = request.withdrawn_at is not None, bool(done and done.replacement_id)
    return request_state(request.business_date, is_withdrawn, cancelled_on, today, is_replaced)
