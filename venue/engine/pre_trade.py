"""What a cleared order, RFQ or quote must pass before it reaches the market."""

from decimal import Decimal

from backoffice.errors import Conflict, Refusal
from clearing.rules.checks import Check
from clearing.rules.money import share
from venue.engine.execution import Deal
from venue.engine.straight_through import ClearedDeal, Party, Unclearable, faults_of
from venue.engine.turn import Turn
from venue.models import Authorisation, Quote, Rfq
from venue.readers import clients
from venue.rules.instruments import Dates
from venue.rules.matching import ZERO, to_base

UNDEALT = "order"  # In place of an execution's reference.
OVER_A_LIMIT = "Limit check failed: a clearing firm does not allow the trade at present."


def check_side(turn: Turn, party: Party, buys: bool, price: Decimal, dates: Dates) -> None:
    """Refuse an order or a quote that the house would not clear if all of it were dealt now."""
    dollars = _dollars(party, price)
    buyer, seller = (party, None) if buys else (None, party)
    deal = ClearedDeal(UNDEALT, party.pair_id, dates, price, dollars, buyer, seller)
    if faults := faults_of(turn, deal):
        raise Unclearable(faults, party)


def check_quote(turn: Turn, quote: Quote, dates: Dates) -> None:
    """Refuse a quote for a cleared RFQ if the house or the dealer's firm would not clear it."""
    check_side(turn, quote, quote.side == Quote.Direction.BID, quote.price, dates)
    check_limits(turn, quote, _dollars(quote, quote.price))


def check_request(turn: Turn, rfq: Rfq) -> None:
    """Refuse a cleared RFQ that the house could not value, or that is over its firm's limits.

    It has no price yet, so the rest waits until a quote is accepted.
    """
    if not rfq.in_terms:
        check_limits(turn, rfq, rfq.quantity)
    unit = ClearedDeal(UNDEALT, rfq.pair_id, rfq.dates, Decimal(1), Decimal(1), None, None)
    if faults := [f for f in faults_of(turn, unit) if f.objection.check == Check.ELIGIBLE]:
        raise Unclearable(faults)


def check_acceptance(turn: Turn, deal: Deal, dates: Dates) -> None:
    """Refuse a taker's acceptance of a quote if the deal would not clear, telling it why."""
    if faults := faults_of(turn, deal.for_clearing(dates)):
        raise Unclearable(faults, deal.taker)
    check_limits(turn, deal.taker, deal.base_amount)
    check_both_limits(turn, deal)


def check_both_limits(turn: Turn, deal: Deal) -> None:
    """Raise Conflict if the deal is over either side's limits, in words that both may read."""
    if any(_limit_breach(turn, side, deal.base_amount) for side in (deal.taker, deal.maker)):
        raise Conflict(OVER_A_LIMIT)


def check_limits(turn: Turn, party: Party, dollars: Decimal) -> None:
    """Refuse a deal of this size if it is over a limit that one of the party's firms has set."""
    if breach := _limit_breach(turn, party, dollars):
        raise Refusal(breach)


def _dollars(party: Party, price: Decimal) -> Decimal:
    return to_base(party.quantity, price) if party.in_terms else party.quantity


def _limit_breach(turn: Turn, party: Party, dollars: Decimal) -> str:
    """The party must not itself be resting on a book, where it would be counted already."""
    code, shares = party.participant_id, share(dollars, party.accounts())
    routes = Authorisation.objects.limited().filter(participant=code, account__in=shares)
    is_daily = any(route.daily_limit is not None for route in routes)
    used = clients.used([code], turn.trade_date) if is_daily else {}
    for route in routes:
        key = route.account_id
        if breach := route.limits.breach(shares[key], used.get((code, key), ZERO)):
            return f"Limit check failed in {route.account.code}: {breach}"
    return ""
