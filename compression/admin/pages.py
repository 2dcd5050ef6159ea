"""What compression's pages share: a page of cards, and tables of savings and contracts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.formats import localize
from django.utils.safestring import SafeString
from django.utils.timezone import localtime

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import NOTHING, amount, link_to, number, table
from compression.admin.charts import Chart
from compression.models.runs import Savings
from compression.summaries import gross_notionals

MOST_LISTED = 200
CONTRACT_HEADERS = ("Index", "Notional", "Fixed rate", "Maturity")


@dataclass(frozen=True)
class Card:
    title: str
    body: str = ""
    facts: Sequence[tuple[str, object]] = ()
    charts: Sequence[Chart] = ()
    note: str = ""
    alert: str = ""
    state: tuple[str, str] | None = None  # Its text and its colour.
    buttons: Sequence[tuple[str, str]] = ()  # Text and address. The first is the next step.


class CardAdmin(HistoryAdmin):
    """A read-only record, shown as the cards that `cards` gives."""

    def cards(self, request: HttpRequest, record: Any) -> Iterable[Card]:
        raise NotImplementedError

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        record = self.found(request, object_id)
        return self.show(request, str(record), self.cards(request, record), original=record)

    def show(
        self, request: HttpRequest, title: str, cards: Iterable[Card], **context: Any
    ) -> HttpResponseBase:
        return self.page(request, "compression/cards.html", title, cards=list(cards), **context)

    def found(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if not (record := self.get_object(request, object_id)):
            raise Http404
        return record

    def steps(self, request: HttpRequest, record: Model, **steps: str) -> list[tuple[str, str]]:
        """Buttons for these detail actions, by name and text, if the user may take them."""
        prefix = f"admin:{self.opts.app_label}_{self.opts.model_name}"
        buttons = [
            (text, reverse(f"{prefix}_{name}", args=[record.pk])) for name, text in steps.items()
        ]
        return buttons if self.has_operate_permission(request) else []


def count(value: int) -> SafeString:
    return amount(value, places=0)


def done_by(moment: datetime, actor: str) -> str:
    return f"{localize(localtime(moment))} by {actor}"


def fall(before: Any, after: Any) -> SafeString:
    return amount(100 * (1 - after / before), "%", places=1) if before else NOTHING


def savings_table(savings: Savings) -> SafeString:
    before, after = savings.contracts_before, savings.contracts_after
    rows = [("Contracts", count(before), count(after), count(before - after), fall(before, after))]
    rows += [
        (f"Gross notional, {code}", amount(old), amount(new), amount(old - new), fall(old, new))
        for code, old, new in gross_notionals(savings)
    ]
    return table(["", "Before", "After", "Saved", "Fall"], rows)


def contract_link(contract: int) -> SafeString:
    return link_to(reverse("admin:clearing_contract_change", args=[contract]), contract)


def event_link(event: int, text: object = None) -> SafeString:
    return link_to(reverse("admin:clearing_event_change", args=[event]), text or f"Event {event}")


def contract_cells(line: Any) -> tuple[object, ...]:
    """Under CONTRACT_HEADERS, for anything with a contract's exported fields."""
    rate = number(line.fx_rate) if line.fx_rate else number(line.fixed_rate_pct, "%")
    return line.index, amount(line.notional, line.currency), rate, line.maturity_date
