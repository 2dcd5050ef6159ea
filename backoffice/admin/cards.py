"""Pages made of cards, for records that a list of fields would not explain."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Model
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse

from backoffice.admin.base import HistoryAdmin


@dataclass(frozen=True)
class Card:
    """One titled panel of a page. Each part that is left empty is left out."""

    title: str
    body: str = ""
    facts: Sequence[tuple[str, object]] = ()
    charts: Sequence[str] = ()
    note: str = ""
    alert: str = ""
    badge: str = ""
    buttons: Sequence[tuple[str, str]] = ()  # Text and address. The first is the next step.


class CardAdmin(HistoryAdmin):
    """A read-only record, shown as the cards that `cards` gives."""

    prints = False  # Its page is a document, with a letterhead and a button to print it.

    def cards(self, request: HttpRequest, record: Any) -> Iterable[Card]:
        """Return the cards of a record's page, in order."""
        raise NotImplementedError

    def is_live(self, record: Any) -> bool:
        """Say whether the record's page should keep refreshing itself."""
        return False

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        record = self.viewable(request, object_id)
        # Asked first, so that a record which settles meanwhile is still refreshed once more.
        live = self.is_live(record)
        return self.show(
            request,
            str(record),
            self.cards(request, record),
            original=record,
            live=live,
            prints=self.prints,
        )

    def show(
        self, request: HttpRequest, title: str, cards: Iterable[Card], **context: Any
    ) -> HttpResponseBase:
        """Render a page of cards under this title."""
        return self.page(request, "backoffice/cards.html", title, cards=list(cards), **context)

    def steps(self, request: HttpRequest, record: Model, **steps: str) -> list[tuple[str, str]]:
        """Return a card's buttons, or none for a user who may not operate.

        Each keyword names a detail action, and its value is the button's text.
        """
        prefix = f"admin:{self.opts.app_label}_{self.opts.model_name}"
        buttons = [
            (text, reverse(f"{prefix}_{name}", args=[record.pk])) for name, text in steps.items()
        ]
        return buttons if self.has_operate_permission(request) else []
