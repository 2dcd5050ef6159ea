"""A trade between two members, and each side's answer to it."""

from dataclasses import dataclass
from decimal import Decimal

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount
from backoffice.portal.cards import offered, page_url, show, state
from backoffice.portal.forms import Form, posted, step
from clearing.models import Account, Submission
from clearing.operations.submissions import decide
from clearing.pages.shared import AccountField, side, swap_facts
from clearing.readers.submissions import accounts_to_choose, submissions_of

State = Submission.State


@dataclass(frozen=True)
class Seen:
    """A submission as one of its members sees it, without the other side's account."""

    submission: Submission
    member: str

    @property
    def is_sender(self) -> bool:
        return self.submission.sender.code == self.member

    @property
    def counterparty(self) -> str:
        """The other member, which is named only until the trade has cleared."""
        sent = self.submission
        if sent.state in {State.ACCEPTED, State.SUPERSEDED}:
            return ""
        return (sent.recipient if self.is_sender else sent.sender).code

    @property
    def sign(self) -> int:
        """Positive if the member is the fixed receiver."""
        sent = self.submission
        own = sent.sender_id if self.is_sender else sent.recipient_id
        return 1 if sent.member_on("fixed_receiver") == own else -1

    @property
    def account(self) -> str:
        own = self.submission.fixed_receiver if self.sign > 0 else self.submission.fixed_payer
        return own.code if own else "Not chosen"

    @property
    def side(self) -> str:
        return side(self.submission.terms, Decimal(self.sign))


class RejectionForm(Form):
    reason = forms.CharField(max_length=500, required=False, help_text="The other side sees it.")


@portal_page("read")
def submission_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Show a trade's terms, and the answers that the member may give."""
    seen = _find(caller, pk)
    if seen.submission.state == State.ACCEPTED:
        trade_id = seen.submission.trade_id
        buttons = offered(caller, "See the contract", "positions", trade_id=trade_id, showing="all")
    elif seen.submission.state != State.PENDING:
        buttons = []
    elif seen.is_sender:
        buttons = offered(caller, "Withdraw", "withdraw-trade", pk)
    else:
        buttons = offered(caller, "Accept", "accept-trade", pk)
        buttons += offered(caller, "Reject", "reject-trade", pk)
    return show(request, f"Trade {seen.submission}", [_card(seen)], buttons=buttons)


@portal_page("trade")
def accept(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Accept a trade that the other side sent."""
    seen = _find(caller, pk)

    form = Form(posted(request))
    if seen.submission.needs_account:
        active = accounts_to_choose(caller.member)
        form.fields["account"] = AccountField(active, label="Into account", empty_label="Choose")

    def perform(account: Account | None = None) -> str:
        accepted = decide(
            pk, caller.member, State.ACCEPTED, account=account.code if account else ""
        )
        return f"Trade {accepted} is accepted and registered."

    text = "It registers at once, on these terms, if it passes the house's checks."
    return step(request, "Accept the trade", text, perform, page_url("trades"), form, [_card(seen)])


@portal_page("trade")
def reject(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Reject a trade that the other side sent."""

    def perform(reason: str) -> str:
        return f"Trade {decide(pk, caller.member, State.REJECTED, reason)} is rejected."

    form, cards = RejectionForm(posted(request)), [_card(_find(caller, pk))]
    text = "The other side is told, and may send a corrected trade."
    return step(request, "Reject the trade", text, perform, page_url("trades"), form, cards)


@portal_page("trade")
def withdraw(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Take back a trade that the member sent."""

    def perform() -> str:
        return f"Trade {decide(pk, caller.member, State.WITHDRAWN)} is withdrawn."

    text, cards = "The other side can then no longer accept it.", [_card(_find(caller, pk))]
    return step(request, "Withdraw the trade", text, perform, page_url("trades"), cards=cards)


def _find(caller: Caller, pk: int) -> Seen:
    return Seen(get_object_or_404(submissions_of(caller.member), pk=pk), caller.member)


def _card(seen: Seen) -> Card:
    sent, currency = seen.submission, seen.submission.terms.settlement_currency
    fees = [(day, seen.sign * Decimal(fee)) for day, fee in sent.fees]
    facts = [
        ("With", seen.counterparty),
        ("Your account", seen.account),
        ("Your side", seen.side),
        *swap_facts(sent),
        *(
            (f"Fee that you {'receive' if fee > 0 else 'pay'} on {day}", amount(abs(fee), currency))
            for day, fee in fees
        ),
        ("Trade date", sent.trade_date),
        ("UTI", sent.uti),
        ("Sent", sent.submitted_at),
        ("Reason", sent.reason),
    ]
    return Card(
        sent.trade_id,
        facts=[fact for fact in facts if fact[1]],
        badge=state(sent.state),
        alert="Its sender says that it is meant to be far from par." if sent.off_market else "",
    )
