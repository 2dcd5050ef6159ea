"""Lays records out for each repository, and checks what has been laid out.

The checks read a record's fields back from its layout, as they would from a file, but only once
for each distinct shape.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

from reporting.rules.report_checks import cftc, emir_fields
from reporting.rules.report_checks.conditions import Rule, broken_rules
from reporting.rules.report_checks.rule_sets import RULE_SETS
from reporting.rules.report_checks.sheet import Shape, Sheet
from reporting.rules.trade_reports import emir, part45
from reporting.rules.trade_reports.columns import Mask, Records
from reporting.rules.trade_reports.records import SECTIONS, Repository, Section, Sender
from reporting.rules.trade_reports.stencil import (
    SHAPES_KEPT,
    Drawing,
    csv_stencil,
    row_stencil,
    xml_stencil,
)

_PART45: dict[Section, Callable[[Any, Sender], dict[str, str]]] = {
    Section.EVENTS: part45.transaction,
    Section.VALUATIONS: part45.valuation,
    Section.COLLATERAL: part45.collateral,
    Section.ORIGINALS: part45.original_swap,
}
_EMIR: dict[Section, Callable[[Any, Sender], str]] = {
    Section.EVENTS: emir.transaction,
    Section.VALUATIONS: emir.valuation,
    Section.COLLATERAL: emir.collateral,
}


class Layouts:
    """`cftc_rows`, `cftc_lines` and `emir_elements` each lay out a page of any kind of record."""

    def __init__(self, sender: Sender) -> None:
        def cells(record: Any) -> Iterable[str]:
            return _PART45[SECTIONS[type(record)]](record, sender).values()

        self.cftc_rows, self.cftc_lines = row_stencil(cells), csv_stencil(cells)
        self.emir_elements = xml_stencil(lambda r: _EMIR[SECTIONS[type(r)]](r, sender))
        self._shape = lru_cache(SHAPES_KEPT)(_shape)

    def broken(self, repository: Repository, records: Records) -> Iterator[tuple[Rule, Mask]]:
        """Yield each of a repository's rules that a page breaks, and which records break it."""
        section = SECTIONS[records.kind]
        stencil = self.cftc_lines if repository == Repository.CFTC else self.emir_elements
        shapes = [self._shape(repository, section, each) for each in stencil.drawings(records)]
        return broken_rules(RULE_SETS[repository, section], Sheet.of_records(records, shapes))


def _shape(repository: Repository, section: Section, drawing: Drawing) -> Shape:
    if repository == Repository.CFTC:
        return cftc.shape_of(dict(zip(part45.COLUMNS[section], drawing.laid_out, strict=True)))
    message = emir_fields.MARGIN if section == Section.COLLATERAL else emir_fields.TRADE
    return emir_fields.shape_of(drawing.laid_out, message)
