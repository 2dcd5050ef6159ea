"""Pages to which every app may add cards, so that a lower app can show a higher one's data."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Model
from django.http import HttpRequest

from backoffice.admin.cards import Card

Cards = Callable[[HttpRequest, Any], Iterable[Card]]

_added: dict[type[Model], list[tuple[int, Cards]]] = defaultdict(list)


def adds_cards(position: int, *models: type[Model]) -> Callable[[Cards], Cards]:
    """Declare a function that gives cards for these models' pages. Lower positions come first."""

    def declare(cards: Cards) -> Cards:
        for model in models:
            _added[model].append((position, cards))
        return cards

    return declare


def cards_of(request: HttpRequest, record: Model) -> list[Card]:
    """Return the cards that the apps have for a record's page, in order."""
    added = sorted(_added[type(record)], key=lambda each: each[0])
    return [card for _, cards in added for card in cards(request, record)]


class HubMixin:
    """Puts a record's cards above its form, unless the form is back with errors."""

    change_form_outer_before_template = "backoffice/hub.html"

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], **more: Any) -> Any:
        if more.get("obj") and request.method == "GET":
            context["cards"] = cards_of(request, more["obj"])
        return super().render_change_form(request, context, **more)  # type: ignore[misc]
