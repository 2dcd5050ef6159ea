"""What staff see before they close the day: readiness, the largest moves and the payments."""

from collections.abc import Iterator
from datetime import date

from django.http import HttpRequest
from django.template.loader import render_to_string

from backoffice import dashboard
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, badge, link, table
from backoffice.admin.totals import totals_table
from backoffice.admin.wording import for_staff
from backoffice.failures import refusals
from clearing.models import Contract
from novate.dashboard import CLOSE
from novate.end_of_day import preview

# A larger book is valued for the page only when staff ask, since that takes several seconds.
VALUED_AT_ONCE = 100_000
ESTIMATE = (
    "Variation margin, coupons and cash that is already posted, netted by member and side. It is "
    "an estimate: the close adds price alignment, and makes margin and fund calls apart."
)


def preview_cards(request: HttpRequest, day: date) -> Iterator[Card]:
    """Yield the cards that stand above the question whether to close `day`."""
    yield _readiness(request, day)
    quotes = table(["Index", "Tenor", "Move"], preview.largest_moves(day), "No quote has moved.")
    yield Card("Largest moves in the market", quotes)
    if "value" in request.GET or not Contract.objects.live_on(day)[VALUED_AT_ONCE:].exists():
        yield from _money(day)
    else:
        note = "The book is large, so valuing it takes a little while."
        yield Card("Payments", note=note, buttons=[("Work out the payments", "?value")])


def _readiness(request: HttpRequest, day: date) -> Card:
    is_ready, said = preview.rehearse_checks(day)
    steps = dashboard.checklist(dashboard.items_for(request))
    left = [step for step in steps if not step.done and step.step != CLOSE]
    return Card(
        "Readiness",
        render_to_string("backoffice/due.html", {"items": left, "empty": "Nothing else waits."}),
        facts=[("Market data", for_staff(said))] if is_ready else [],
        alert="" if is_ready else said,
        badge=badge("Ready", "success") if is_ready else badge("It would stop", "danger"),
    )


def _money(day: date) -> Iterator[Card]:
    try:
        found = preview.estimate(day)
    except refusals():
        yield Card("Payments", note="They can be worked out once the market data is in.")
        return
    largest = {c: (a, gain) for a, c, gain in sorted(found.gains, key=lambda each: abs(each[2]))}
    rows = [(c, link(account), amount(gain)) for c, (account, gain) in sorted(largest.items())]
    accounts = table(["Currency", "Account", "Gain"], rows, "No account has gained or lost.")
    yield Card("Largest move of an account, in each currency", accounts)
    totals = totals_table({"To pay": found.to_pay, "To collect": found.to_collect})
    yield Card("Payments", totals or "None", note=ESTIMATE)
