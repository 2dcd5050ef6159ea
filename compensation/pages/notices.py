"""Rate changes, and what each means for the person's accounts."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from backoffice.access.callers import Caller
from backoffice.access.portal import READERS, Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, joined, number, percent
from backoffice.errors import Refusal
from backoffice.portal.cards import Paged, offered, page_link, show, state, table, words
from backoffice.portal.forms import answer, question
from clearing.models import Account, Contract
from clearing.pages.shared import WhatIfForm, own_accounts, own_keys
from clearing.readers import business_date
from compensation.api.what_if import MOST_CONTRACTS_AT_ONCE
from compensation.models import Notice
from compensation.operations.what_if import what_if
from compensation.pages import statements
from compensation.pages.elections import elections_card
from compensation.readers import results
from compensation.readers.notices import find_notice
from compensation.readers.stages import Step
from pricing import Tenor


@portal_page("read", READERS, menu=("Rate changes", "portal-notices", Group.BOOK, 5))
def notice_list(request: HttpRequest, caller: Caller) -> HttpResponse:
    """List every notice of a change of discount index."""
    listed = Paged(request, Notice.objects.all()).table(
        {
            "Notice": lambda notice: page_link(notice, "notice", notice.code),
            "Change": lambda notice: f"{notice.old_index} to {notice.new_index}",
            "Gives": lambda notice: "Cash and swaps" if notice.gives_swaps else "Cash only",
            "Elections until": lambda n: n.risk.election_cutoff if n.gives_swaps else "",
            "Effective": lambda notice: notice.effective_date,
            "Stage": lambda notice: state(notice.get_stage_display()),
        },
        "The house has announced no rate change.",
    )
    lead = "When the house changes the rate that it discounts on, it compensates each account."
    return show(request, "Rate changes", [Card("", listed)], lead)


@portal_page("read", READERS)
def notice_page(request: HttpRequest, caller: Caller, code: str) -> HttpResponse:
    """Show a notice's dates, with the elections, cash and swaps of the person's accounts."""
    notice, accounts = find_notice(code), own_keys(caller)
    facts = [
        ("Contracts", notice.coverage),
        ("Elections until", notice.gives_swaps and notice.risk.election_cutoff),
        ("Portfolio date", notice.portfolio_date),
        ("Valuation date", notice.valuation_date),
        ("Effective date", notice.effective_date),
    ]
    about = Card(
        f"{notice.old_index} to {notice.new_index}",
        facts=[fact for fact in facts if fact[1]],
        badge=state(notice.get_stage_display()),
    )
    cards = [about, elections_card(notice, caller), *_figures(notice, accounts)]
    if notice.run_of(Step.COMPENSATE) and results.statements_are_out(notice):
        links = (page_link(a, "notice-statement", code, a.code) for a in own_accounts(caller))
        note = "Each explains an account's cash and pairs from the inputs, and can be printed."
        cards.append(Card("Statements", joined(links), note=note))
    is_over = notice.stage == Notice.Stage.REGISTERED
    buttons = [] if is_over else offered(caller, "What if", "notice-what-if", code)
    return show(
        request, code, cards, buttons=[*buttons, ("Published figures", reverse("published"))]
    )


@portal_page("read", READERS, rate="heavy")
def statement_page(request: HttpRequest, caller: Caller, code: str, account: str) -> HttpResponse:
    """Give an account's printable statement, once statements are out."""
    notice, own = find_notice(code), get_object_or_404(own_accounts(caller), code=account)
    results.require_statements(notice)
    return HttpResponse(statements.statement(notice, own))


@portal_page("read", READERS, rate="heavy")
def what_if_page(request: HttpRequest, caller: Caller, code: str) -> HttpResponse:
    """Show an account's indicative cash, pairs and ladder, with a further trade if one is given."""
    notice, today = find_notice(code), business_date.today()

    def figures(account: Account, trades: list[Any]) -> Iterator[Card]:
        if Contract.objects.filter(account=account)[MOST_CONTRACTS_AT_ONCE:].exists():
            raise Refusal(f"{account} is too large to work out on a page. Ask through the API.")
        found = what_if(code, [account.pk], today, [t | {"account": account.code} for t in trades])
        cash = {
            "Kind": lambda row: words(row["kind"]),
            "Amount": lambda row: amount(row["amount"], row["currency"]),
        }
        yield Card(f"Cash for {account}", table(found["cash"], cash, "It would get no cash."))
        if notice.gives_swaps:
            risk = {"Tenor": lambda row: row["tenor"], "For 1 bp": lambda row: amount(row["delta"])}
            pairs = risk | {
                "Notional": lambda row: amount(row["notional"], notice.currency),
                "Given as": lambda row: "Cash, by auction" if row["cash_only"] else "Swaps",
            }
            yield Card("Pairs", table(found["pairs"], pairs, "No pairs."), note=_signs(notice))
            yield Card("Risk to be compensated", table(found["ladder"], risk, "No risk."))

    form = WhatIfForm(request.GET or None, own_accounts(caller))
    found = answer(form, figures)
    lead = f"What an account would get if the change were valued on {today}. Nothing is booked."
    cards = [*found, Card("", question(form, "Work it out"))]
    return show(request, f"{code} what-if", cards, lead)


def _figures(notice: Notice, accounts: list[int]) -> Iterator[Card]:
    """Registered pairs take the place of the allocations that came before the auctions."""

    def card(title: str, run: Any, rows: Any, columns: dict[str, Any], note: str) -> Card:
        own = rows.filter(account__in=accounts).select_related("account")
        ordered = sorted(
            own, key=lambda r: (r.account.code, Tenor.parse(getattr(r, "tenor", "1Y")))
        )
        listed = table(ordered, {"Account": lambda row: row.account.code} | columns)
        return Card(
            title, listed, badge=state(results.status(run)), note=f"As of {run.as_of}. {note}"
        )

    if run := results.run_or_indicative(notice, Step.COMPENSATE):
        cash = {
            "Kind": lambda row: row.get_kind_display(),
            "Paid on": lambda row: row.payment_date,
            "Amount": lambda row: amount(row.amount, row.currency),
        }
        signs = "A positive amount is the account's to receive."
        yield card("Cash", run, run.cashamount_set, cash, signs)
    if not notice.gives_swaps:
        return
    sizes = {"Bucket": lambda row: row.tenor, "Notional": lambda row: row.notional}
    if run := notice.run_of(Step.COMPENSATE):
        prices = {
            "Fixed rate": lambda pair: percent(pair.fixed_rate),
            "Spread": lambda pair: number(pair.spread_bp, " bp"),
        }
        yield card("Pairs", run, run.pair_set, sizes | prices, _signs(notice))
    elif run := results.run_or_indicative(notice, Step.ALLOCATE):
        given = {"Given as": lambda row: "Cash, by auction" if row.cash_only else "Swaps"}
        allocated = run.allocation_set.exclude(notional=0)
        yield card("Pairs", run, allocated, sizes | given, _signs(notice))


def _signs(notice: Notice) -> str:
    return f"A positive notional pays {notice.new_index} plus the spread."
