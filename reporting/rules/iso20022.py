"""What every ISO 20022 message that the house writes has in common."""

import re
from datetime import UTC, datetime
from functools import lru_cache
from xml.sax.saxutils import escape, quoteattr

from reporting.rules.blank import Blank

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
# In markup, this stands on each side of a blank's number. No escaped text can contain it.
BLANK_EDGE = "\x00"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Xml(str):
    """Markup. Any other string given to `tag` is text, and is escaped."""


def tag(path: str, *content: str, **attributes: str) -> Xml:
    """Return `content` inside the nested elements of `path`, or nothing if there is no content.

    Optional parts of a message therefore need no test. Attributes go on the innermost element.
    """
    inner = "".join(map(_markup, content))
    if not inner:
        return Xml()
    opening, closing = _tags(path, *attributes.items())
    return Xml(f"{opening}{inner}{closing}")


def as_text(value: str) -> str:
    """Escape text for XML. A character that XML cannot hold becomes a space."""
    return escape(_NOT_XML.sub(" ", value))


def is_xml(content: bytes) -> bool:
    """Say whether a file's first character, in UTF-8 or UTF-16 and after any space, opens a tag."""
    return content[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def timestamp(moment: datetime) -> str:
    """Write a moment in UTC, to the second, as in 2026-12-21T17:30:00Z."""
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


@lru_cache(maxsize=1024)
def _tags(path: str, *attributes: tuple[str, str]) -> tuple[str, str]:
    names = path.split("/")
    extra = "".join(f" {name}={quoteattr(value)}" for name, value in attributes)
    return f"<{'><'.join(names)}{extra}>", f"</{'></'.join(reversed(names))}>"


def _markup(text: str | Blank) -> str:
    if isinstance(text, Xml):
        return text
    if not isinstance(text, Blank):
        return as_text(text)
    return "".join(
        as_text(part) if isinstance(part, str) else f"{BLANK_EDGE}{part}{BLANK_EDGE}"
        for part in text.parts
    )
