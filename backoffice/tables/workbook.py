"""The rows of an XLSX workbook, streamed.

Spreadsheet libraries either hold a whole sheet in memory or hide what a cell shows: 2.5% comes
back as 0.025 and #N/A as an empty cell. Both would be silent misreads here.
"""

import datetime as dt
import functools
import io
import itertools
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Literal

from lxml import etree
from xlsxwriter.utility import xl_cell_to_rowcol

from backoffice.errors import Refusal
from backoffice.tables import limits
from backoffice.tables.cells import Cell, NumberedRows, Percentage, to_cell
from backoffice.tables.dates import SERIAL_EPOCH
from backoffice.tables.source import Source

FormatKind = Literal["number", "date", "percent"]

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
BUILT_IN_FORMATS: dict[int, FormatKind] = {
    **dict.fromkeys([*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)], "date"),
    9: "percent",
    10: "percent",
}
CHUNK_BYTES = 2**16
ELEMENT_BYTES = 4 * limits.MEBIBYTE
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, etree.LxmlError, EOFError, OSError),
    *(LookupError, ValueError, ArithmeticError, RuntimeError),
)


def is_workbook(source: Source) -> bool:
    """Say whether the file is an XLSX workbook. An old or password-protected one is refused."""
    if source.data.startswith(OLE_SIGNATURE):
        raise Refusal(
            f"{source.name} is an old XLS workbook or has a password. Save it as XLSX or CSV."
        )
    return source.data.startswith(ZIP_SIGNATURE)


class Workbook:
    def __init__(self, source: Source) -> None:
        self.name = source.name
        with self._refusing_damage():
            self._check_parts(source.data)
            self._archive = zipfile.ZipFile(io.BytesIO(source.data))
            self._check_expansion(len(source.data))
            parts, by_role = self._relationships()
            self._epoch = SERIAL_EPOCH
            self.sheets: dict[str, str] = {}
            self.visible: list[str] = []
            for element in self._definitions("xl/workbook.xml", "sheet", "workbookPr"):
                self._note(element, parts)
            self._format_kinds = self._read_format_kinds(by_role.get("styles"))
            self._strings = self._read_strings(by_role.get("sharedStrings"))

    def rows(self, sheet: str) -> NumberedRows:
        number = 0
        with self._refusing_damage():
            for row in self._elements(self.sheets[sheet], "row"):
                number = int(row.get("r", number + 1))
                yield number, self._cells(row, number)

    def _cells(self, row: etree._Element, number: int) -> list[Cell]:
        cells: list[Cell] = []
        position = -1
        for element in row:
            reference = element.get("r")
            position = _position(reference.rstrip("0123456789")) if reference else position + 1
            if len(element) == 0 or (cell := self._value(element)) == "":
                continue
            if position >= limits.COLUMNS:
                raise Refusal(
                    f"{self.name}, row {number}: more than the limit of {limits.COLUMNS} columns."
                )
            if position < len(cells):
                raise ValueError("cells out of order")
            cells += [""] * (position - len(cells))
            cells.append(cell)
        return cells

    def _value(self, element: etree._Element) -> Cell:
        kind = element.get("t", "n")
        if kind == "inlineStr":
            return _text(element[-1])
        stored = element[0] if element[0].tag.endswith("}v") else element.find("{*}v")
        text = None if stored is None else stored.text
        if not text:
            uncalculated = kind != "str" and element.find("{*}f") is not None
            return "#UNCALCULATED!" if uncalculated else ""
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return to_cell(text in ("1", "true"))
        if kind != "n":
            return text
        return _number(text, self._format_kinds.get(element.get("s"), "number"), self._epoch)

    def _note(self, element: etree._Element, parts: dict[str, str]) -> None:
        if element.get("date1904") in ("1", "true"):
            self._epoch = dt.date(1904, 1, 1)
        for attribute, value in element.items():
            if attribute.endswith("}id"):
                name = element.attrib["name"]
                if parts[value] in self.sheets.values():
                    raise ValueError("two sheets in one part, which would be unpacked for each")
                self.sheets[name] = parts[value]
                if element.get("state", "visible") == "visible":
                    self.visible.append(name)
        if len(self.sheets) > limits.WORKBOOK_PARTS:
            raise ValueError("more sheets than parts")

    def _relationships(self) -> tuple[dict[str, str], dict[str, str]]:
        """The archive's parts, by id and by role."""
        by_id, by_role = {}, {}
        for link in self._definitions("xl/_rels/workbook.xml.rels", "Relationship"):
            path = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")
            by_id[link.attrib["Id"]] = by_role[posixpath.basename(link.attrib["Type"])] = path
        return by_id, by_role

    def _read_strings(self, part: str | None) -> list[str]:
        items = itertools.islice(self._elements(part, "si"), limits.WORKBOOK_TEXTS + 1)
        strings = list(map(_text, items))
        if len(strings) > limits.WORKBOOK_TEXTS:
            raise Refusal(
                f"{self.name} has more than the limit of {limits.WORKBOOK_TEXTS:,} distinct texts."
            )
        return strings

    def _read_format_kinds(self, part: str | None) -> dict[str, FormatKind]:
        """What each cell style makes a number look like."""
        formats, kinds = dict(BUILT_IN_FORMATS), []
        for element in self._definitions(part, "numFmt", "xf"):
            within = etree.QName(element.getparent()).localname
            if within == "numFmts":
                formats[int(element.attrib["numFmtId"])] = _format_kind(
                    element.attrib["formatCode"]
                )
            elif within == "cellXfs":
                kinds.append(formats.get(int(element.get("numFmtId", 0)), "number"))
        return {str(style): kind for style, kind in enumerate(kinds)}

    def _definitions(self, part: str | None, *tags: str) -> Iterator[etree._Element]:
        """Elements that are remembered, so that their number has a limit."""
        for count, element in enumerate(self._elements(part, *tags)):
            if count == limits.WORKBOOK_STYLES:
                raise Refusal(
                    f"{self.name} has more than the limit of {count:,} styles or links. "
                    "Save it as CSV."
                )
            yield element

    def _elements(self, part: str | None, *tags: str) -> Iterator[etree._Element]:
        """Each element with one of the tags, dropped once the caller has seen it."""
        if part is None:
            return
        parser = etree.XMLPullParser(
            tag=[f"{{*}}{tag}" for tag in tags],
            resolve_entities=False,
            remove_comments=True,
            remove_pis=True,
        )
        pending = 0
        with self._archive.open(part) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                pending += len(chunk)
                if pending > ELEMENT_BYTES or b"<!DOCTYPE" in chunk:
                    raise ValueError("not what a spreadsheet writes")
                parser.feed(chunk)
                for _, element in parser.read_events():
                    pending = 0
                    yield element
                    _drop(element)
        parser.close()

    def _check_parts(self, data: bytes) -> None:
        if data.count(b"PK\x01\x02") > limits.WORKBOOK_PARTS:
            raise Refusal(f"{self.name} has more than the limit of {limits.WORKBOOK_PARTS} parts.")

    def _check_expansion(self, packed: int) -> None:
        parts = self._archive.infolist()
        if any(part.compress_type > zipfile.ZIP_DEFLATED for part in parts):
            raise ValueError("a compression method whose output cannot be bounded")
        allowed = max(packed * limits.WORKBOOK_EXPANSION, ELEMENT_BYTES)
        if sum(part.file_size for part in parts) > min(allowed, limits.WORKBOOK_BYTES):
            raise Refusal(
                f"{self.name} unpacks to more than the limit of "
                f"{limits.WORKBOOK_BYTES // limits.MEBIBYTE} MiB or {limits.WORKBOOK_EXPANSION} "
                "times its size. Save it as CSV."
            )

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except DAMAGE as error:
            raise Refusal(
                f"{self.name} is damaged, or is not an XLSX workbook. Save it again as XLSX or CSV."
            ) from error


def _drop(element: etree._Element) -> None:
    """Free the element's content, and all that came before it."""
    element.clear()
    for level in (element, *element.iterancestors()):
        while level.getprevious() is not None:
            del level.getparent()[0]


def _text(item: etree._Element) -> str:
    """Rich text comes in runs. Phonetic guides (`rPh`) are not part of it."""
    runs = [t.text or "" for t in item.iter("{*}t") if not t.getparent().tag.endswith("rPh")]
    text = "".join(runs).strip()[: limits.CELL_CHARACTERS + 1]  # Enough to be refused.
    if "_x" in text:
        return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)
    return text


def _format_kind(format_code: str) -> FormatKind:
    symbols = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", format_code[:255]).lower()
    if "%" in symbols:
        return "percent"
    return "date" if re.search("[dmyh]", symbols) and not re.search("[#0]", symbols) else "number"


@functools.lru_cache(maxsize=2**14)
def _number(text: str, kind: FormatKind, epoch: dt.date) -> Cell:
    number = to_cell(Decimal(text) if text.isdigit() else float(text))
    if not isinstance(number, Decimal) or kind == "number":
        return number
    if kind == "percent":
        return Percentage(number.scaleb(2))
    return epoch + dt.timedelta(int(number)) if 0 <= number < 2_000_000 else number


@functools.lru_cache(maxsize=2**10)
def _position(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("not a cell reference")
    _, column = xl_cell_to_rowcol(f"{letters}1")
    return int(column)
