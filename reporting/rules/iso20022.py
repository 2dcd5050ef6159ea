"""What every ISO 20022 message that the house writes has in common."""

import re
from datetime import UTC, datetime
from xml.sax.saxutils import escape, quoteattr

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Xml(str):
    """Markup. Any other string given to `tag` is text, and is escaped."""


def tag(path: str, *content: str, **attributes: str) -> Xml:
    """`content` inside the nested elements of `path`, or nothing if there is no content.

    Optional parts of a message therefore need no test. Attributes go on the innermost element.
    """
    inner = "".join(part if isinstance(part, Xml) else as_text(part) for part in content)
    if not inner:
        return Xml()
    extra = "".join(f" {name}={quoteattr(value)}" for name, value in attributes.items())
    for name in reversed(path.split("/")):
        inner, extra = f"<{name}{extra}>{inner}</{name}>", ""
    return Xml(inner)


def as_text(value: str) -> str:
    return escape(_NOT_XML.sub(" ", value))


def timestamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
