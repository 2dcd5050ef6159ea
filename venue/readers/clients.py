"""What a clearing firm sees of the participants that clear through it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from clearing.models import Trade
from venue.models import Authorisation, Order, Side, Status, Ticket

Route = tuple[str, int | None]
"""A participant's code, and the key of an account in which it clears."""


def authorisations(firm: str) -> QuerySet[Authorisation]:
    """Give the authorisations to clear in the accounts of the member with this code."""
    own = Authorisation.objects.filter(account__member__code=firm)
    return own.select_related("participant", "account")


def orders(firm: str) -> QuerySet[Order]:
    """Give the orders that clear in the accounts of the member with this code."""
    own = Order.objects.filter(account__member__code=firm)
    return own.select_related("trader", "account__member").defer("credit_met")


def resting(participants: Collection[str]) -> QuerySet[Order]:
    """Give these participants' cleared orders that are on the books, oldest first."""
    cleared = Order.objects.filter(participant__in=participants, cleared=True)
    return cleared.filter(status=Status.OPEN).order_by("id")


def dealt(participants: Collection[str], today: date) -> defaultdict[Route, Decimal]:
    """Give the dollars that these participants have bought and sold today, in each account.

    A trade that the house has cancelled does not count.
    """
    tickets = Ticket.objects.filter(
        participant__in=participants, execution__cleared=True, execution__trade_date=today
    )
    sides = list(tickets.values_list("participant", "side", "trade_ids"))
    named = [trade_id for *_, trade_ids in sides for trade_id in trade_ids]
    standing = Trade.objects.filter(trade_id__in=named, cancellation=None)
    rows = standing.values_list("trade_id", "fixed_receiver", "fixed_payer", "notional")
    trades = {row[0]: row[1:] for row in rows}
    totals = defaultdict[Route, Decimal](Decimal)
    for participant, side, trade_ids in sides:
        for buyer, seller, notional in (trades[key] for key in trade_ids if key in trades):
            totals[participant, buyer if side == Side.BUY else seller] += notional
    return totals


def used(participants: Collection[str], today: date) -> defaultdict[Route, Decimal]:
    """Give what counts against each daily limit: what is `dealt`, and what is `resting`."""
    totals = dealt(participants, today)
    for order in resting(participants):
        totals[order.participant_id, order.account_id] += order.dollars_left
    return totals
