"""Finds documents, texts, amounts and dates in ISO 20022 XML, whatever its version."""

import re
from datetime import date
from decimal import Decimal
from typing import TypeAlias

from lxml import etree

from backoffice.errors import Refusal
from backoffice.safe_xml import parse_xml
from reporting.rules.iso20022 import NAMESPACE

MAX_BYTES = 20_000_000
MOST_TAGS = 1_000_000
_DOCUMENT = re.compile(rf"\{{{NAMESPACE}([a-z]{{4}}\.\d{{3}}\.\d{{3}}\.\d\d)\}}Document")
_AMOUNT = re.compile(r"\+?(\d{1,15}(\.\d{0,5})?|\.\d{1,5})", re.ASCII)

Element: TypeAlias = etree._Element


def documents_in(content: bytes) -> list[tuple[str, Element]]:
    """Return each ISO 20022 document in a file, bare or in an envelope, after its message type.

    A file that is too large, is not XML or has one document inside another is refused.
    """
    if len(content) > MAX_BYTES:
        raise Refusal(f"The file is larger than {MAX_BYTES // 1_000_000} MB.")
    documents = []
    for element in parse_xml(content, MOST_TAGS).iter("{*}Document"):
        if found := _DOCUMENT.fullmatch(element.tag):
            if any(_DOCUMENT.fullmatch(e.tag) for e in element.iterancestors("{*}Document")):
                raise Refusal(f"Line {element.sourceline}: one document is nested in another.")
            documents.append((found[1], element))
    return documents


def all_at(element: Element, path: str) -> list[Element]:
    """Return the elements at a path, in any namespace. A step of `**` stands for any depth."""
    steps = ("./" if name == "**" else f"{{*}}{name}" for name in path.split("/"))
    return element.findall("/".join(steps))


def text_at(element: Element, *paths: str) -> str:
    """Return the first text at any of the paths, on one line and cut to 500 characters."""
    texts = (found.text or "" for path in paths for found in all_at(element, path))
    return next(filter(None, (" ".join(text.split()) for text in texts)), "")[:500]


def amount_at(element: Element, *paths: str) -> tuple[str, Decimal | None]:
    """Return the first currency and amount at any of the paths, and refuse an unreadable one."""
    for found in (found for path in paths for found in all_at(element, path)):
        text, currency = (found.text or "").strip(), found.get("Ccy", "")
        if not _AMOUNT.fullmatch(text) or not re.fullmatch("[A-Z]{3}", currency):
            shown = f"{currency[:10]} {text[:40]}".strip()
            raise Refusal(f"Line {found.sourceline}: '{shown}' is not a currency and an amount.")
        return currency, Decimal(text)
    return "", None


def date_at(element: Element, path: str) -> date | None:
    """Return the date, or the date of the time, at a path, and refuse an unreadable one."""
    text = text_at(element, path)
    try:
        return date.fromisoformat(text[:10]) if text else None
    except ValueError:
        raise Refusal(f"Line {element.sourceline}: '{text[:40]}' is not a date.") from None
