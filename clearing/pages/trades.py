"""The trades that wait for a member: to accept, to allocate, or to agree to cancel."""

from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from backoffice.access.callers import Caller
from backoffice.access.portal import Group, portal_page
from backoffice.admin.cards import Card
from backoffice.portal.cards import Paged, action, page_link, page_url, show, state
from backoffice.portal.overview import Task, counted, on_overview
from clearing.models import CancellationRequest, Contract, Submission
from clearing.pages.positions import contract_columns
from clearing.pages.shared import product, rate, size
from clearing.pages.submissions import Seen
from clearing.readers import business_date
from clearing.readers.cancellations import requests_seen_by, state_of_request
from clearing.readers.submissions import submissions_of
from clearing.readers.suspense import unallocated_on
from clearing.rules.cancellations import RequestState


@portal_page("read", menu=("Trades", "portal-trades", Group.BOOK, 3))
def trades(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show what waits for the member, and then what it has sent and answered."""
    today, member = business_date.today(), caller.member
    columns = {
        "Trade": lambda sent: page_link(sent.trade_id, "submission", sent.pk),
        "With": lambda sent: Seen(sent, member).counterparty,
        "Account": lambda sent: Seen(sent, member).account,
        "Product": product,
        "Your side": lambda sent: Seen(sent, member).side,
        "Notional": size,
        "Rate": rate,
    }
    waiting = _to_answer(member)
    to_answer = Paged(request, waiting, "waiting").table(
        columns | {"Action": lambda sent: action(caller, "Answer", "submission", sent.pk)},
        "No trade waits for your answer.",
    )
    to_allocate = Paged(request, _to_allocate(member, today), "suspense").table(
        {"Trade": lambda contract: contract.trade.trade_id}
        | {name: cell for name, cell in contract_columns().items() if name != "Account"}
        | {"Action": lambda contract: action(caller, "Allocate", "allocate", contract.pk)},
        "Your suspense account is empty.",
    )
    others = Paged(request, submissions_of(member).exclude(pk__in=waiting)).table(
        columns | {"State": lambda sent: state(sent.state)},
        "You have sent and answered no trades between members.",
    )
    cards = [
        Card("To accept", to_answer, note="A trade that is not answered lapses at the close."),
        Card("To allocate", to_allocate),
        _cancellations(request, caller, today),
        Card("Sent or answered", others),
    ]
    return show(request, "Trades", cards)


@on_overview(10)
def trades_waiting(caller: Caller) -> Iterator[Task]:
    """Count the trades that wait for the member."""
    today, url = business_date.today(), page_url("trades")
    if count := _to_answer(caller.member).count():
        yield Task(f"{counted(count, 'trade waits', 'trades wait')} for your answer", url)
    if count := _to_allocate(caller.member, today).count():
        yield Task(f"{counted(count, 'trade is', 'trades are')} still to be allocated", url)
    asked = requests_seen_by(caller.member).filter(business_date=today)
    theirs = asked.exclude(member__code=caller.member)
    if count := sum(state_of_request(each, today) is RequestState.PENDING for each in theirs):
        yield Task(f"You are asked to cancel or amend {counted(count, 'trade', 'trades')}", url)


def _to_answer(member: str) -> QuerySet[Submission]:
    return submissions_of(member).filter(state=Submission.State.PENDING, recipient__code=member)


def _to_allocate(member: str, today: date) -> QuerySet[Contract]:
    held = unallocated_on(today).filter(account__member__code=member, trade__isnull=False)
    return held.prefetch_related("terms", "trade")


def _cancellations(request: HttpRequest, caller: Caller, today: date) -> Card:
    def next_step(asked: CancellationRequest) -> str:
        if state_of_request(asked, today) is not RequestState.PENDING:
            return ""
        if asked.member.code == caller.member:
            return action(caller, "Withdraw", "withdraw-cancellation", asked.pk)
        return action(caller, "Review", "agree-cancellation", asked.pk)

    listed = Paged(request, requests_seen_by(caller.member), "requests").table(
        {
            "Trade": lambda asked: page_link(
                asked.trade, "positions", trade_id=asked.trade.trade_id, showing="all"
            ),
            "Asked by": lambda asked: (
                "You" if asked.member.code == caller.member else "The other side"
            ),
            "To": lambda asked: "Amend" if asked.replacement else "Cancel",
            "Reason": lambda asked: asked.reason,
            "Date": lambda asked: asked.business_date,
            "State": lambda asked: state(state_of_request(asked, today)),
            "Action": next_step,
        },
        "Nobody has asked to cancel a trade of yours.",
    )
    note = "To ask for one, find the trade under Positions and open its contract."
    return Card("Cancellations", listed, note=note)
