"""XML read strictly: every element is accounted for, so that no term can be ignored."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from lxml import etree

from backoffice.errors import Refusal
from backoffice.safe_xml import parse_xml
from backoffice.tables.cells import quote
from pricing import Tenor

LARGEST_MESSAGE = 8 * 2**20
MOST_TAGS = 500_000  # More than the largest true message has.
LONGEST_VALUE = 255
DATE = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(Z|[-+][0-9:]{5})?")
NUMBER = re.compile(r"[-+]?([0-9]{1,18}(\.[0-9]{0,24})?|\.[0-9]{1,24})([eE][-+]?[0-9])?")
YEARS = range(1980, 2150)


def check_size(size: int) -> None:
    if size > LARGEST_MESSAGE:
        raise Refusal(f"The message is larger than the limit of {LARGEST_MESSAGE // 2**20} MiB.")


def parse(data: bytes) -> "Node":
    check_size(len(data))
    root = parse_xml(data, MOST_TAGS)
    return Node(root, _Document(root))


class _Document:
    def __init__(self, root: etree._Element) -> None:
        self.read: set[etree._Element] = set()
        self.by_id: dict[str, list[etree._Element]] = {}
        for element in root.iterfind(".//*[@id]"):
            self.by_id.setdefault(element.get("id"), []).append(element)


class Node:
    """An element. Asking for a child marks it as read; `refuse_unread` names what is left."""

    def __init__(self, element: etree._Element, document: _Document) -> None:
        self._element = element
        self._document = document

    @property
    def name(self) -> str:
        return self._element.tag.rpartition("}")[2]

    @property
    def namespace(self) -> str:
        return self._element.tag.rpartition("}")[0].lstrip("{")

    def attribute(self, name: str) -> str:
        return self._element.get(name, "").strip()[:LONGEST_VALUE]

    def children(self) -> Iterator["Node"]:
        """Without marking them as read."""
        return (Node(child, self._document) for child in self._element)

    def all(self, name: str) -> list["Node"]:
        found = self._element.findall(f"{{*}}{name}")
        self._document.read.update(found)
        return [Node(element, self._document) for element in found]

    def find(self, path: str) -> "Node | None":
        name, _, rest = path.partition("/")
        found = self.all(name)
        if len(found) > 1:
            raise found[1].refusal("appears more than once")
        if not found:
            return None
        return found[0].find(rest) if rest else found[0]

    def __getitem__(self, path: str) -> "Node":
        if (found := self.find(path)) is None:
            raise self.refusal(f"has no {path}")
        return found

    def skip(self, *names: str) -> None:
        """Accept these children whole: they describe the trade, and change nothing it pays."""
        for name in names:
            for child in self.all(name):
                self._document.read.update(child._element.iter())

    def target(self) -> "Node":
        """The element that this one's `href` points at."""
        href = self.attribute("href")
        found = self._document.by_id.get(href, [])
        if len(found) != 1:
            raise self.refusal(f"points at {quote(href)}, which is not the id of one element")
        return Node(found[0], self._document)

    @property
    def text(self) -> str:
        text = " ".join((self._element.text or "").split())
        if len(text) > LONGEST_VALUE:
            raise self.refusal(f"is longer than {LONGEST_VALUE} characters")
        return text

    def text_of(self, path: str, default: str = "") -> str:
        return found.text if (found := self.find(path)) else default

    def date_of(self, path: str) -> date | None:
        return found.as_date() if (found := self.find(path)) else None

    def number_of(self, path: str) -> Decimal | None:
        return found.as_number() if (found := self.find(path)) else None

    def as_date(self) -> date:
        match = DATE.fullmatch(self.text)
        try:
            day = date.fromisoformat(match[1] if match else "")
        except ValueError:
            raise self.bad_value("is not a date") from None
        if day.year not in YEARS:
            raise self.bad_value(f"is outside the years {YEARS[0]} to {YEARS[-1]}")
        return day

    def as_number(self) -> Decimal:
        if not NUMBER.fullmatch(self.text) or abs(number := Decimal(self.text)) >= 10**18:
            raise self.bad_value("is not a number of up to 18 digits")
        return number

    def as_integer(self) -> int:
        if not re.fullmatch(r"[-+]?[0-9]{1,5}", self.text):
            raise self.bad_value("is not a whole number of up to 5 digits")
        return int(self.text)

    def as_flag(self) -> bool:
        if self.text.lower() not in ("true", "false", "1", "0"):
            raise self.bad_value("is not true or false")
        return self.text.lower() in ("true", "1")

    def as_tenor(self) -> Tenor:
        count = self["periodMultiplier"].as_integer()
        unit = self["period"].one_of("D", "W", "M", "Y", "T")
        if count < 1 or (unit == "T" and count > 1):
            raise self.refusal(f"cannot be {count}{unit}")
        return Tenor(count, unit)

    def one_of(self, *supported: str) -> str:
        if self.text not in supported:
            raise self.bad_value(f"is not supported, only {', '.join(supported)}")
        return self.text

    def bad_value(self, cause: str) -> Refusal:
        return self.refusal(f"{quote(self.text)} {cause}")

    def refusal(self, cause: str) -> Refusal:
        return Refusal(f"{self.name[:80]} (line {self._element.sourceline}) {cause}.")

    def refuse_unread(self) -> None:
        names = {}
        for element in self._element.iterdescendants():
            parent = element.getparent()
            is_outermost = parent is self._element or parent in self._document.read
            if is_outermost and element not in self._document.read:
                node = Node(element, self._document)
                names[node.name[:80]] = f"{node.name[:80]} (line {element.sourceline})"
        if names:
            listed = ", ".join(list(names.values())[:10])
            raise Refusal(f"{listed} {'are terms' if len(names) > 1 else 'is a term'} not cleared.")
