"""Runs the repositories' rules on a file: an EMIR message or Part 45 rows, plain or gzipped."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice
from typing import IO, NamedTuple

import numpy as np
from lxml import etree

from backoffice.errors import Refusal
from reporting.rules.iso20022 import BLANK_EDGE, is_xml
from reporting.rules.report_checks import cftc, emir_fields, emir_margins, emir_trades
from reporting.rules.report_checks.conditions import Rule, broken_rules
from reporting.rules.report_checks.sheet import Shape, Sheet
from reporting.rules.trade_reports import part45
from reporting.rules.trade_reports.records import MARGIN_UPDATE, Action, Section

RECORDS_AT_ONCE = 5_000
UNREADABLE = "EMIR-XML-001"
_MESSAGES = {
    "auth.030": (emir_fields.TRADE, emir_trades.RULES),
    "auth.108": (emir_fields.MARGIN, emir_margins.RULES),
}
_NAMING_KEYS = (emir_fields.UTI.key, emir_margins.PORTFOLIO.key, part45.UTI, part45.PORTFOLIO)
_NOT_A_REPORT = (
    "It is not a report that can be checked. Give an EMIR message (auth.030 or auth.108), a file "
    "of Part 45 rows, or a payment order."
)


class Breach(NamedTuple):
    """A rule that a record breaks. `record` counts from 1, and `name` is its UTI or portfolio."""

    record: int
    name: str
    rule: Rule
    found: str  # What the rule's field holds.


class Checked(NamedTuple):
    """Some of a file's records: how many, and what they break."""

    records: int
    breaches: list[Breach]


def check_file(stream: IO[bytes]) -> Iterator[Checked]:
    """Check a file a page at a time, or refuse if it is unreadable or is no report."""
    try:
        if stream.read(2) == b"\x1f\x8b":
            stream.seek(0)
            stream = gzip.GzipFile(fileobj=stream)  # type: ignore[assignment]
        stream.seek(0)
        start = stream.read(4096)
        stream.seek(0)
        if is_xml(start):
            stream.read(len(start) - len(start.lstrip()))  # Nothing may precede the declaration.
            yield from _checked(_emir_records(stream))
        else:
            is_wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            encoding = "utf-16" if is_wide else "utf-8-sig"
            yield from _checked(_part45_rows(io.TextIOWrapper(stream, encoding, "replace", "")))
    except etree.XMLSyntaxError as error:
        raise Refusal(f"{UNREADABLE}: it is not well-formed XML: {error.msg}.") from None
    except (OSError, EOFError, zlib.error, csv.Error) as error:
        raise Refusal(f"It is damaged or cut short: {error}.") from None


Record = tuple[Shape, Sequence[Rule]]  # Its fields, and the rules that apply to it.


def _checked(records: Iterable[Record]) -> Iterator[Checked]:
    numbered = zip(count(1), records)
    while page := list(islice(numbered, RECORDS_AT_ONCE)):
        breaches = []
        for rules in {id(rules): rules for _, (_, rules) in page}.values():
            like = [(number, fields) for number, (fields, own) in page if own is rules]
            for rule, mask in broken_rules(rules, Sheet.of_rows([fields for _, fields in like])):
                for number, fields in map(like.__getitem__, np.flatnonzero(mask).tolist()):
                    name = next(filter(None, map(fields.get, _NAMING_KEYS)), "")
                    breaches.append(Breach(number, name, rule, fields.get(rule.field.key, "")))
        yield Checked(len(page), sorted(breaches, key=lambda breach: breach.record))


def _emir_records(stream: IO[bytes]) -> Iterator[Record]:
    """Nothing outside the file is read, and each record is dropped once it has been."""
    wanted = ("{*}Rpt", "{*}TradData")
    safely = {"resolve_entities": False, "remove_comments": True, "remove_pis": True}
    is_report = False
    for _, element in etree.iterparse(stream, tag=wanted, no_network=True, **safely):
        if element.getroottree().docinfo.doctype:
            raise Refusal("A message may not have a DOCTYPE or define entities.")
        found = re.search(r"auth\.(030|108)", element.tag)
        is_report = is_report or bool(found)
        if found and element.tag.endswith("}Rpt"):
            message, rules = _MESSAGES[found[0]]
            yield emir_fields.fields_of(element, message), rules
            element.clear()
    if not is_report:
        raise Refusal(_NOT_A_REPORT)


def _part45_rows(text: IO[str]) -> Iterator[Record]:
    first = text.readline()
    delimiter = max(",;\t", key=first.count)
    names = [name.strip() for name in next(csv.reader([first], delimiter=delimiter), [])]
    if cftc.ACTION.key not in names:
        raise Refusal(_NOT_A_REPORT)
    for cells in csv.reader(text, delimiter=delimiter):
        cleaned = (cell.replace(BLANK_EDGE, " ").strip() for cell in cells)
        if fields := {name: cell for name, cell in zip(names, cleaned, strict=False) if cell}:
            yield fields, cftc.RULES[_section_of(fields)]


def _section_of(row: Shape) -> Section:
    by_action = {Action.VALUATION.value: Section.VALUATIONS, MARGIN_UPDATE: Section.COLLATERAL}
    of_trade = Section.ORIGINALS if row.get("Cleared") == "I" else Section.EVENTS
    return by_action.get(row.get(cftc.ACTION.key, ""), of_trade)
