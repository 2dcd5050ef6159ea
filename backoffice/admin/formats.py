"""How amounts, rates, states, links and tables look to staff."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.contrib import admin
from django.db.models import Model
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.formats import localize
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.timezone import localtime

NOTHING = SafeString("&ndash;")
NO_NUMBER = SafeString('<span class="nv-number">&ndash;</span>')


def amount(value: Decimal | float | None, currency: str = "", places: int = 2) -> SafeString:
    """Show an amount with thousands separators and its currency, or a dash for None."""
    if value is None:
        return NO_NUMBER
    style = "nv-number nv-negative" if value < 0 else "nv-number"
    return format_html(
        '<span class="{}">{}</span>', style, f"{value:z,.{places}f} {currency}".strip()
    )


def count(value: int | None) -> SafeString:
    """Show a whole number with thousands separators, or a dash for None."""
    return amount(value, places=0)


def number(value: Decimal | None, unit: str = "") -> SafeString:
    """Show a number with as many decimals as it has, and at least two, then its unit."""
    if value is None:
        return NO_NUMBER
    places = max(2, -int(value.normalize().as_tuple().exponent))
    return format_html('<span class="nv-number">{}{}</span>', f"{value:z,.{places}f}", unit)


def percent(fraction: Decimal | None) -> SafeString:
    """Show a fraction as a percentage: 0.025 is 2.50%."""
    return number(None if fraction is None else fraction.scaleb(2), "%")


def badge(text: object, colour: str = "") -> SafeString:
    """Show a state as a label. `colour` is primary, info, success, warning or danger; or grey."""
    context = {"text": text, "variant": colour}
    return SafeString(render_to_string("unfold/helpers/label.html", context))


def done_by(moment: datetime, actor: str) -> str:
    """Say when something was done, in the house's time zone, and by whom."""
    return f"{localize(localtime(moment))} by {actor}"


def joined(parts: Iterable[object], separator: str = ", ") -> SafeString:
    """Join pieces of HTML and text, escaping the text."""
    return format_html_join(separator, "{}", ([part] for part in parts))


def list_url(model: type[Model], /, **query: Any) -> str:
    """Return the address of a model's list in the admin, with keywords as its filters."""
    meta = model._meta
    return reverse(f"admin:{meta.app_label}_{meta.model_name}_changelist", query=query)


def url_of(record: Model) -> str:
    """Return the address of a record's page in the admin."""
    return reverse(
        f"admin:{record._meta.app_label}_{record._meta.model_name}_change", args=[record.pk]
    )


def link(record: Model | None, text: object = None) -> SafeString:
    """Show a link to a record's page, under its own name or `text`, or a dash for None."""
    return NOTHING if record is None else link_to(url_of(record), record if text is None else text)


def link_to(url: str, text: object) -> SafeString:
    """Show a link to an address."""
    return format_html('<a class="nv-link" href="{}">{}</a>', url, text)


def table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], empty: str = "None"
) -> SafeString:
    """Show rows under their headers, or the text `empty` if there are none."""
    rows = list(rows)
    numeric = [
        header
        for n, header in enumerate(headers)
        if any("nv-number" in str(row[n]) for row in rows)
    ]
    context = {"headers": headers, "numeric": numeric, "rows": rows, "empty": empty}
    return SafeString(render_to_string("backoffice/table.html", context))


def amount_column(field: str, title: str = "", currency: str = "") -> Callable[..., SafeString]:
    """Return a sortable column of amounts for `list_display`.

    `currency` is the dotted path from a record to its currency's code.
    """

    def show(record: Any) -> SafeString:
        return amount(getattr(record, field), attrgetter(currency)(record) if currency else "")

    return _column(field, title, show)


def count_column(field: str, title: str = "") -> Callable[..., SafeString]:
    """Return a sortable column of whole numbers for `list_display`."""
    return _column(field, title, lambda record: count(getattr(record, field)))


def _column(field: str, title: str, show: Callable[[Any], SafeString]) -> Callable[..., SafeString]:
    @admin.display(description=title or field.replace("_", " "), ordering=field)
    def column(*arguments: Any) -> SafeString:
        return show(arguments[-1])  # As an attribute of an admin, it is given the admin first.

    column.__name__ = f"{field}_shown"
    return column
