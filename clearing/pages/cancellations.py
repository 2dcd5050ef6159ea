"""Cancelling a trade by the agreement of its members, and agreeing to an amendment."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import portal_page
from backoffice.admin.cards import Card
from backoffice.errors import Conflict
from backoffice.portal.cards import page_url, words
from backoffice.portal.forms import Form, posted, step
from clearing.models import CancellationRequest, Contract, Trade
from clearing.operations.cancellation_requests import request_cancellation, withdraw_request
from clearing.pages.positions import own_contracts
from clearing.pages.shared import swap_facts
from clearing.readers import business_date
from clearing.readers.cancellations import find_trade, requests_seen_by, state_of_request
from clearing.rules.cancellations import LONGEST_REASON, RequestState
from clearing.rules.replacements import Replacement


class ReasonForm(Form):
    reason = forms.CharField(max_length=LONGEST_REASON, help_text="The other side sees it.")


@portal_page("trade")
def cancel_trade(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Ask to cancel the trade that gave the member a contract."""
    contract = get_object_or_404(own_contracts(caller), pk=pk, origin=Contract.Origin.TRADE)
    trade = find_trade(str(contract.trade), caller.member)

    def perform(reason: str) -> str:
        return _outcome(request_cancellation(trade.trade_id, caller.member, reason)[0])

    text = "For a trade booked in error. It is cancelled once both members have asked on one day."
    form, back = ReasonForm(posted(request)), page_url("trades")
    return step(request, "Ask to cancel the trade", text, perform, back, form, [_card(trade)])


@portal_page("trade")
def agree(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Agree to what the other side has asked for, by asking for the same."""
    theirs = requests_seen_by(caller.member).exclude(member__code=caller.member)
    asked = get_object_or_404(theirs, pk=pk)
    fields, cards = asked.replacement, [_card(asked.trade)]
    replacement = Replacement(fields, asked.reverse_sides) if fields else None
    if fields:
        terms = [(words(name.replace("_pct", ", %")), value) for name, value in fields.items()]
        swapped = "The payer and the receiver change places." if asked.reverse_sides else ""
        cards.append(Card("In its place", facts=terms, alert=swapped))

    def perform() -> str:
        if (now := state_of_request(asked, business_date.today())) is not RequestState.PENDING:
            raise Conflict(f"The request is no longer pending: it is {now}.")
        made, _ = request_cancellation(str(asked.trade), caller.member, asked.reason, replacement)
        return _outcome(made)

    title = f"Agree to {'amend' if fields else 'cancel'} the trade"
    text = f"The other side's reason is “{asked.reason}”. Unanswered, it lapses at the close."
    return step(request, title, text, perform, page_url("trades"), cards=cards)


@portal_page("trade")
def withdraw(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Take back the member's own request."""
    asked = get_object_or_404(requests_seen_by(caller.member), pk=pk, member__code=caller.member)

    def perform() -> str:
        withdraw_request(pk, caller.member)
        return f"Your request is withdrawn, and trade {asked.trade} stands."

    text, cards = "The trade then stands as it is.", [_card(asked.trade)]
    return step(request, "Withdraw the request", text, perform, page_url("trades"), cards=cards)


def _card(trade: Trade) -> Card:
    return Card(trade.trade_id, facts=[*swap_facts(trade), ("Trade date", trade.trade_date)])


def _outcome(made: CancellationRequest) -> str:
    if (now := state_of_request(made, business_date.today())) is RequestState.PENDING:
        return f"The other side is asked to agree. Until it does, trade {made.trade} stands."
    return f"Trade {made.trade} is {now}."
