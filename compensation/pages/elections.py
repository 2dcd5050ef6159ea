"""A broker's elections of cash only, which its clients can read."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import portal_page
from backoffice.admin.cards import Card
from backoffice.errors import Refusal
from backoffice.portal.cards import action, offered, page_url, state, table
from backoffice.portal.forms import Form, posted, step
from backoffice.portal.overview import Task, on_overview
from clearing.models import Account
from clearing.pages.shared import named, own_accounts
from clearing.readers import business_date
from compensation.models import Election, Notice
from compensation.operations import elections
from compensation.readers.elections import covered_accounts, elected_codes
from compensation.readers.notices import find_notice


class ElectionForm(Form):
    accounts: Any = forms.ModelMultipleChoiceField(
        None,
        label="Client accounts",
        to_field_name="code",
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one account."},
    )
    risk_notice_confirmed = forms.BooleanField(
        label="I have given each of these clients the house's risk notice",
        error_messages={"required": "Give the risk notice first, and confirm that you have."},
    )

    def __init__(self, data: Any, accounts: QuerySet[Account]) -> None:
        super().__init__(data)
        field: Any = self.fields["accounts"]
        field.queryset, field.label_from_instance = accounts, _with_omnibus


def elections_card(notice: Notice, caller: Caller) -> Card | None:
    """Say what each of the person's client accounts gets, if the notice has elections."""
    if not notice.gives_swaps or not (clients := list(_clients(caller))):
        return None
    closed, covered = _why_closed(notice), set(covered_accounts(notice))
    own = notice.elections.filter(account__in=clients).order_by("pk")
    latest = {election.account_id: election for election in own}

    def standing(account: Account) -> Election | None:
        election = latest.get(account.pk)
        return election if election and not election.withdrawn_on else None

    def why(account: Account) -> str:
        if election := standing(account):
            return f"Elected on {election.elected_on}"
        if account in covered:
            return f"An election covers all of {account.omnibus}"
        election = latest.get(account.pk)
        return f"Election withdrawn on {election.withdrawn_on}" if election else "No election"

    def next_step(account: Account) -> str:
        if closed or not (election := standing(account)):
            return ""
        return action(caller, "Withdraw", "withdraw-election", notice.code, election.pk)

    columns = {
        "Account": named,
        "Gets": lambda a: state("cash only", "good") if a in covered else state("swaps and cash"),
        "Because": why,
        "Action": next_step,
    }
    may_elect = not closed and not all(map(standing, clients))
    return Card(
        "Elections",
        table(clients, columns),
        note=closed
        or f"The broker can elect or withdraw until {notice.risk.election_cutoff} ends.",
        buttons=offered(caller, "Elect cash only", "elect", notice.code) if may_elect else [],
    )


@portal_page("elect")
def elect_page(request: HttpRequest, caller: Caller, code: str) -> HttpResponse:
    """Elect cash only for some of the member's client accounts."""
    notice, accounts = find_notice(code), _clients(caller)
    if request.method != "POST":  # One that has elected since the form was shown is no mistake.
        accounts = accounts.exclude(code__in=elected_codes(notice))

    def perform(accounts: QuerySet[Account], risk_notice_confirmed: bool) -> str:
        elections.elect(code, list(accounts), risk_notice_confirmed)
        return f"Cash only is elected for {', '.join(map(str, accounts))}. A receipt is on its way."

    text = (
        f"Under {code}, these accounts' compensating swaps are auctioned, and they get cash "
        "instead. If an auction does not fill, swaps are still given. You may withdraw until "
        f"{notice.risk.election_cutoff}."
    )
    form = ElectionForm(posted(request), accounts)
    return step(request, "Elect cash only", text, perform, page_url("notice", code), form)


@portal_page("elect")
def withdraw_page(request: HttpRequest, caller: Caller, code: str, pk: int) -> HttpResponse:
    """Withdraw an election."""
    election = get_object_or_404(Election, account__in=_clients(caller), notice__code=code, pk=pk)

    def perform() -> str:
        return f"The election for {elections.withdraw(election).account} is withdrawn."

    text = f"{named(election.account)} then gets swaps and cash, unless another election covers it."
    return step(request, "Withdraw the election", text, perform, page_url("notice", code))


@on_overview(30)
def open_elections(caller: Caller) -> Iterator[Task]:
    """Remind a broker of each notice whose elections are open."""
    if _clients(caller).exists():
        for notice in Notice.objects.filter(portfolio_date__gte=business_date.today()):
            if notice.stage != Notice.Stage.POSTPONED and not _why_closed(notice):
                text = f"Elections for {notice} close on {notice.risk.election_cutoff}"
                yield Task(text, page_url("notice", notice.code))


def _clients(caller: Caller) -> QuerySet[Account]:
    return own_accounts(caller).filter(type__in=Account.CLIENT_TYPES)


def _with_omnibus(account: Account) -> str:
    is_net = account.type == Account.Type.OMNIBUS_NET
    return named(account) + (f", and so all of {account.omnibus}" if is_net else "")


def _why_closed(notice: Notice) -> str:
    try:
        elections.check_open(notice, business_date.today())
    except Refusal as refusal:
        return str(refusal)
    return ""
