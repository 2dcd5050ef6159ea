"""Shows tables of text as HTML, with their numbers aligned."""

import re
from collections.abc import Iterable

from django.utils.html import format_html
from django.utils.safestring import SafeString

from backoffice.admin import formats
from backoffice.text_tables import Table

NUMBER = re.compile(r"-?[0-9][0-9,]*(\.[0-9]+)?")


def rendered(tables: Iterable[Table]) -> list[Table]:
    """Return the tables, each with its rows as `html`, for a template to show."""
    return [table | {"html": _html(table)} for table in tables]


def _html(table: Table) -> SafeString:
    return formats.table(table["headers"], (list(map(_cell, row)) for row in table["rows"]))


def _cell(text: str) -> str | SafeString:
    if not NUMBER.fullmatch(text):
        return text
    style = "nv-number nv-negative" if text.startswith("-") else "nv-number"
    return format_html('<span class="{}">{}</span>', style, text)
