"""Pages made of cards, and the tables, links and labels that go in them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import resolve, reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from backoffice.access.callers import Caller
from backoffice.access.portal import render_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import NOTHING, amount, link_to
from backoffice.failures import refusals

Row = TypeVar("Row")
Button = tuple[str, str]  # Text and address.

PAGE_SIZE = 25
TONES = {
    "good": {"accepted", "active", "confirmed", "done", "final", "irrevocable", "met", "standing"},
    "wait": {"issued", "open", "paying", "pending", "requested", "sent", "waiting", "provisional"},
    "bad": {"failed", "overdue", "rejected", "returned", "short", "suspended"},
}


def show(
    request: HttpRequest,
    title: str,
    cards: Iterable[Card | None],
    lead: str = "",
    buttons: Sequence[Button] = (),
    status: int = 200,
) -> HttpResponse:
    """Render a page of cards, under a title, a sentence that leads it, and the page's buttons."""
    context = {"title": title, "lead": lead, "buttons": buttons, "cards": list(filter(None, cards))}
    return render_page(request, "backoffice/portal/cards.html", context, status)


def unless_refused(title: str, cards: Callable[[], Iterable[Card]]) -> list[Card]:
    """Return the cards, or else one under `title` that says why they cannot be had."""
    try:
        return list(cards())
    except refusals() as refusal:
        return [Card(title, alert=str(refusal))]


def page_url(name: str, *arguments: object, **query: Any) -> str:
    """Return the address of the portal's page of this name, with keywords as its query."""
    return reverse(f"portal-{name}", args=arguments, query=query)


def page_link(text: object, name: str, *arguments: object, **query: Any) -> SafeString:
    """Show a link to the portal's page of this name."""
    return link_to(page_url(name, *arguments, **query), text)


def offered(caller: Caller, text: str, name: str, *arguments: object, **query: Any) -> list[Button]:
    """Return a button that leads to a page, or none if that page would not let the caller in."""
    entrance = resolve(page_url(name, *arguments)).func.entrance  # type: ignore[attr-defined]
    return [(text, page_url(name, *arguments, **query))] if entrance.admits(caller) else []


def action(caller: Caller, text: str, name: str, *arguments: object, **query: Any) -> str:
    """Show what `offered` gives as a small button, for a row of a table."""
    for _, url in offered(caller, text, name, *arguments, **query):
        return format_html('<a class="button quiet small" href="{}">{}</a>', url, text)
    return ""


def words(code: object) -> str:
    """Write a code such as `variation-margin` as words."""
    text = str(code).replace("-", " ").replace("_", " ")
    return text[:1].upper() + text[1:]


def state(code: object, tone: str = "") -> SafeString:
    """Show a state as a label. Its `tone` is good, wait or bad, and by default follows its name."""
    tone = tone or next((name for name, codes in TONES.items() if str(code) in codes), "")
    return format_html('<span class="state {}">{}</span>', tone, words(code))


def table(
    rows: Iterable[Row], columns: Mapping[str, Callable[[Row], object]], empty: str = "None."
) -> SafeString:
    """Show rows under headings, each with the function that gives its cell, or the text `empty`.

    A column with nothing in it is left out.
    """
    cells = ([cell(row) for cell in columns.values()] for row in rows)
    return grid(list(columns), cells, empty)


def grid(
    headers: Sequence[str], rows: Iterable[Sequence[object]], empty: str = "None."
) -> SafeString:
    """Show rows of cells as `table` does. A decimal is shown as an amount."""
    cells = [[amount(c) if isinstance(c, Decimal) else c for c in row] for row in rows]
    columns = [
        [(header, any("nv-number" in str(c) for c in column), cell) for cell in column]
        for header, column in zip(headers, zip(*cells, strict=True), strict=bool(cells))
        if any(cell not in ("", None, NOTHING) for cell in column)
    ]
    context = {"rows": list(zip(*columns, strict=True)), "empty": empty}
    return SafeString(render_to_string("backoffice/portal/table.html", context))


def whole_number(request: HttpRequest, name: str) -> int:
    """Return a query's parameter that marks a place in a list, or 0 if it marks none."""
    text = request.GET.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 19 else 0


class Paged:
    """The records that a request asks for, newest first. `name` keeps a page's lists apart."""

    def __init__(self, request: HttpRequest, records: QuerySet[Any], name: str = "before") -> None:
        self._request, self._name = request, name
        self._is_first = not (before := whole_number(request, name))
        if before:
            records = records.filter(pk__lt=before)
        found = list(records.order_by("-pk")[: PAGE_SIZE + 1])
        self.rows, self._has_more = found[:PAGE_SIZE], len(found) > PAGE_SIZE

    def table(self, columns: Mapping[str, Callable[[Any], object]], empty: str) -> SafeString:
        """Show the records as `table` does, with links to the older ones and to the newest."""
        newest = "" if self._is_first else self._link("Newest", "")
        older = self._link("Older", str(self.rows[-1].pk)) if self._has_more else ""
        pager = format_html('<p class="pager">{} {}</p>', newest, older) if newest or older else ""
        return format_html("{}{}", table(self.rows, columns, empty), pager)

    def _link(self, text: str, before: str) -> SafeString:
        query = self._request.GET.copy()
        query[self._name] = before
        return link_to(f"?{query.urlencode()}", text)
