"""The person's calls, initial margin and variation margin."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import READERS, Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, count
from backoffice.portal.cards import (
    Paged,
    grid,
    offered,
    page_link,
    page_url,
    show,
    state,
    table,
    unless_refused,
)
from backoffice.portal.forms import answer, question
from backoffice.portal.overview import Task, on_overview
from clearing.loaders.hypothetical import hypothetical_portfolio
from clearing.models import Account
from clearing.pages.shared import WhatIfForm, own_accounts, own_keys
from clearing.readers import business_date
from margin.models import MarginCall, MarginRun, Requirement, Variation
from margin.readers.closes import last_close
from margin.readers.explanation_tables import sections
from margin.readers.explanations import explained
from margin.readers.pools import find_pool, visible_pools
from margin.readers.what_if import what_if


@portal_page("read", READERS, menu=("Margin", "portal-margin", Group.MARGIN, 1))
def margin_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show the latest initial margin, then calls and variation margin, newest first."""
    run, latest = _latest(caller)
    requirements = table(
        latest.defer("exposure").order_by("name", "currency"),
        {
            "Account": lambda found: found.name,
            "Currency": lambda found: found.currency,
            "Initial margin": lambda found: page_link(
                amount(found.initial_margin), "requirement", found.pk
            ),
            "Loss since the close": lambda found: found.loss or "",
            "Collateral then": lambda found: found.collateral,
            "Shortfall then": lambda found: found.shortfall or "",
        },
        "No margin has been found for your accounts alone.",
    )
    calls = Paged(request, _calls(caller), "calls").table(
        {
            "Account": lambda call: page_link(
                call.requirement.name, "requirement", call.requirement_id
            ),
            "Called": lambda call: amount(call.amount, call.requirement.currency),
            "Still to pay": lambda call: (
                amount(call.outstanding, call.requirement.currency) if call.state == "open" else ""
            ),
            "Due": lambda call: call.due_at or call.due_date,
            "State": lambda call: state("overdue" if call.overdue else call.state),
        },
        "You have had no calls.",
    )
    variations = Variation.objects.filter(account__in=own_keys(caller)).select_related("account")
    daily = Paged(request, variations).table(
        {
            "Close": lambda line: line.run_id,
            "Account": lambda line: line.account.code,
            "Currency": lambda line: line.currency,
            "Value": lambda line: line.value,
            "Variation margin": lambda line: line.variation_margin,
            "Price alignment": lambda line: line.price_alignment,
            "Coupons": lambda line: line.coupons,
            "Fees": lambda line: line.fees or "",
        },
        "No close has margined your accounts yet.",
    )
    note = f"{run}. Open an amount to see how it was reached." if run else ""
    cards = [
        Card("Initial margin", requirements, note=note),
        Card("Calls", calls),
        Card("Variation margin", daily, note="A positive amount is the account's to receive."),
    ]
    return show(request, "Margin", cards, buttons=offered(caller, "What if", "margin-what-if"))


@portal_page("read", READERS, rate="heavy")
def requirement_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Explain one pool's initial margin in one currency."""
    found = get_object_or_404(_requirements(caller), pk=pk)

    def workings() -> Iterator[Card]:
        for title, headers, rows, note in sections(explained(found)):
            yield Card(title, grid(headers, rows), note=note)

    figures = {
        "Initial margin": found.initial_margin,
        "Loss since the last close": found.loss,
        "Collateral, after haircuts": found.collateral,
        "Shortfall": found.shortfall,
    }
    facts = [(name, amount(figure, found.currency)) for name, figure in figures.items()]
    cards = [Card(str(found.run), facts=facts), *unless_refused("Workings", workings)]
    return show(request, f"Margin of {found}", cards)


@portal_page("read", READERS, rate="heavy")
def what_if_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show an account's initial margin now, and with a further trade."""

    def compared(account: Account, trades: list[Any]) -> Iterator[Card]:
        today, pool = business_date.today(), find_pool(account.code, caller.scope)
        found = what_if(pool, hypothetical_portfolio(trades, today), today)
        columns = {
            "Currency": lambda each: each.now.currency,
            "Initial margin now": lambda each: each.now.initial_margin,
            "With the trade": lambda each: each.with_trades.initial_margin if trades else "",
            "Change": lambda each: each.change if trades else "",
            "Collateral": lambda each: each.with_trades.collateral,
            "Shortfall": lambda each: each.with_trades.shortfall,
        }
        rows = table(found.currencies, columns, "It holds nothing that needs margin.")
        yield Card(f"{found.account} on {found.date}", rows)

    form = WhatIfForm(request.GET or None, own_accounts(caller))
    found = answer(form, compared)
    lead = "See what a trade would do to an account's initial margin. Nothing is booked or called."
    return show(request, "Margin what-if", [*found, Card("", question(form, "Work it out"))], lead)


@on_overview(20, READERS)
def margin_in_brief(caller: Caller) -> Iterator[Task | Card]:
    """Give the open calls, and the latest margin and collateral by currency."""
    calls = _calls(caller).filter(state=MarginCall.State.OPEN)
    owed = calls.values_list("overdue", "requirement__currency").annotate(Sum("outstanding"))
    owed = owed.order_by("requirement__currency")
    for is_late, currency, total in owed:
        yield Task(f"Margin of {total:,} {currency} is called", page_url("margin"), is_late)
    run, latest = _latest(caller)
    sums: tuple[Any, ...] = Sum("initial_margin"), Sum("collateral"), Sum("shortfall")
    if totals := latest.values_list("currency").annotate(*sums).order_by("currency"):
        yield Card(
            "Margin against collateral",
            grid(["Currency", "Initial margin", "Collateral then", "Shortfall then"], totals),
            note=f"{run}. Each account's shortfall is called, whatever the others hold. "
            + ("" if owed else "No call is open now."),
            buttons=offered(caller, "See each account", "margin"),
        )


@on_overview(22, READERS)
def positions_in_brief(caller: Caller) -> Iterator[Card]:
    """Give the contracts, value and variation margin of the last close, by currency."""
    day = last_close()
    lines = Variation.objects.filter(run=day, account__in=own_keys(caller))
    sums: tuple[Any, ...] = Sum("contracts"), Sum("value"), Sum("variation_margin")
    if totals := lines.values_list("currency").annotate(*sums).order_by("currency"):
        rows = [(currency, count(contracts), *amounts) for currency, contracts, *amounts in totals]
        yield Card(
            f"Positions at the close of {day}",
            grid(["Currency", "Contracts", "Value", "Variation margin"], rows),
            buttons=offered(caller, "See the contracts", "positions"),
        )


def _requirements(caller: Caller) -> QuerySet[Requirement]:
    return Requirement.objects.filter(account__in=[p.key for p in visible_pools(caller.scope)])


def _latest(caller: Caller) -> tuple[MarginRun | None, QuerySet[Requirement]]:
    """A compression cycle's run is passed over, since its book is only proposed."""
    run = MarginRun.objects.exclude(kind=MarginRun.Kind.CYCLE).order_by("pk").last()
    return run, _requirements(caller).filter(run=run)


def _calls(caller: Caller) -> Any:
    own: Any = MarginCall.objects.filter(requirement__in=_requirements(caller))
    calls = own.with_lateness(business_date.today())
    return calls.select_related("requirement").defer("requirement__exposure")
