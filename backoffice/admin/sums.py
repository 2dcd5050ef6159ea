"""Tables that end on what they add up to."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from django.utils.html import format_html
from django.utils.safestring import SafeString

from backoffice.admin.formats import table


def strong(text: object) -> SafeString:
    """Show text in bold. An amount stays aligned with the others in its column."""
    if "nv-number" in str(text):
        return format_html('<strong class="nv-number">{}</strong>', text)
    return format_html("<strong>{}</strong>", text)


def amount_link(url: str, value: Decimal) -> SafeString:
    """Show an amount that is a link, aligned with the others in its column."""
    return format_html('<a class="nv-link nv-number" href="{}">{}</a>', url, f"{value:z,.2f}")


def table_with_total(
    headers: Sequence[str], rows: Iterable[Sequence[object]], name: str, total: object
) -> SafeString:
    """Show rows, and then a row with `name` in the first column and `total` in the last."""
    return table(headers, [*rows, [strong(name), *[""] * (len(headers) - 2), strong(total)]])
