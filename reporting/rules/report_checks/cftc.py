"""The validation rules of the CFTC's Technical Specification 3.2, for a house's own rows.

The specification numbers its data elements, and gives each one rule. So CFTC-87 is the rule of
element 87, the UPI.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from reporting.rules.blank import Blank
from reporting.rules.iso20022 import BLANK_EDGE
from reporting.rules.report_checks import formats as form
from reporting.rules.report_checks import remedies
from reporting.rules.report_checks.conditions import Condition, Field, Rule
from reporting.rules.report_checks.sheet import Shape
from reporting.rules.trade_reports import part45
from reporting.rules.trade_reports.records import Section

FLAG = form.codes("True", "False")


def shape_of(row: Mapping[str, str | Blank]) -> Shape:
    """Return the fields of a row that a layout has written, with its blanks kept."""
    return {name: _marked(cell) for name, cell in row.items() if cell}


def _marked(cell: str | Blank) -> str:
    parts = cell.parts if isinstance(cell, Blank) else [cell]
    return "".join(p if isinstance(p, str) else f"{BLANK_EDGE}{p}{BLANK_EDGE}" for p in parts)


def _element(number: int, column: str, **details: Any) -> Field:
    return Field(str(number), f"“{column}”", column, **details)


def _rule(field: Field, need: Condition, when: Condition | None = None) -> Rule:
    return Rule(f"CFTC-{field.number}", field, need, when)


def _must_be(number: int, column: str, format: form.Format, **details: Any) -> Rule:
    field = _element(number, column, **details)
    return _rule(field, field.is_a(format))


def _only_if(
    number: int, column: str, when: Condition, format: form.Format, **details: Any
) -> Rule:
    field = _element(number, column, **details)
    return _rule(field, field.only_if(when, format))


def _or_not_available(format: form.Format) -> form.Format:
    words = f"{format.words} or {part45.NOT_AVAILABLE}"
    return form.Format(words, lambda text: text == part45.NOT_AVAILABLE or format.test(text))


ACTION, EVENT = _element(26, "Action type"), _element(27, "Event type")
REPORTER = _element(13, part45.REPORTER)
REPORTED = _element(97, "Reporting timestamp")
UTI = _must_be(103, part45.UTI, form.UTI)
UPI = _must_be(87, part45.UPI, form.UPI, remedy=remedies.LOAD_UPI)
IS_CLEARING = EVENT.is_in("CLRG")


def _parties() -> Iterator[Rule]:
    yield _rule(REPORTER, REPORTER.is_a(form.LEI))
    yield _must_be(14, part45.COUNTERPARTY, form.LEI, remedy=remedies.GIVE_LEI)
    yield _must_be(15, "Counterparty 2 identifier source", form.codes("LEID", "NPID", "PLID"))
    yield _must_be(22, "Submitter identifier", form.LEI)
    executed = _element(96, "Execution timestamp")
    yield _rule(REPORTED, REPORTED.is_a(form.TIME) & REPORTED.not_before(executed))


def _clearing() -> Iterator[Rule]:
    yield _only_if(6, "Clearing swap UTIs", IS_CLEARING, form.UTI, repeats=True)
    yield _only_if(9, "Original swap SDR identifier", IS_CLEARING, _or_not_available(form.LEI))
    yield _only_if(10, "Clearing receipt timestamp", IS_CLEARING, form.TIME)
    happened = _element(30, "Event timestamp")
    yield _rule(happened, happened.is_a(form.TIME) & happened.not_after(REPORTED))


def _portfolios() -> Iterator[Rule]:
    yield _must_be(116, part45.PORTFOLIO, form.CODE)
    yield _must_be(124, "Variation margin collateral portfolio code", form.CODE)


def _events() -> Iterator[Rule]:
    yield from (*_parties(), *_clearing(), UTI, UPI)
    yield _must_be(1, "Cleared", form.codes("Y"))
    house = _element(2, "Central counterparty")
    yield _rule(house, house.given & house.same_as(REPORTER))
    yield _must_be(3, "Clearing account origin", form.codes("HOUS", "CLIE"))
    yield _must_be(4, "Clearing member", form.LEI)
    is_new = ACTION.is_in("NEWT")
    yield _only_if(8, "Original swap UTI", is_new & IS_CLEARING, _or_not_available(form.UTI))
    yield _must_be(17, "Counterparty 2 financial entity indicator", FLAG)
    yield _rule(ACTION, ACTION.is_in("NEWT", "MODI", "CORR", "EROR", "REVI", "TERM"))
    types = form.codes("TRAD", "NOVA", "COMP", "ETRM", "CLRG", "ALOC")
    yield _rule(EVENT, EVENT.only_if(ACTION.is_in("NEWT", "MODI", "TERM"), types))
    link = _element(29, "Event identifier")
    yield _rule(link, link.is_a(form.UTI), EVENT.is_in("COMP"))
    yield _must_be(31, "Notional amount-Leg 1", form.AMOUNT)
    yield _must_be(32, "Notional currency-Leg 1", form.CURRENCY)
    yield from _resets()
    effective, expires = _element(94, "Effective date"), _element(95, "Expiration date")
    settles = _element(88, "Final contractual settlement date")
    yield _rule(settles, settles.is_a(form.DATE) & settles.not_before(expires))
    yield _must_be(91, "Allocation indicator", form.codes("POST", "PREA", "UNAL"))
    yield _rule(effective, effective.is_a(form.DATE))
    yield _rule(expires, expires.is_a(form.DATE) & expires.not_before(effective))
    yield _must_be(96, "Execution timestamp", form.TIME)
    prior = _element(101, part45.PRIOR_UTI)
    yield _rule(prior, prior.only_if(EVENT.is_in("NOVA", "CLRG", "ALOC"), form.UTI), is_new)


def _resets() -> Iterator[Rule]:
    """The specification goes by the UPI's kind of product. Here, only a FRA has a buyer."""
    is_swap = _element(18, "Buyer identifier").empty
    for leg in ("Leg 1", "Leg 2"):
        floats = _element(53, f"Floating rate day count convention-{leg}").given
        unit = _element(55, f"Floating rate reset frequency period-{leg}")
        yield _rule(unit, unit.only_if(is_swap & floats, form.UNIT))
        multiplier = f"Floating rate reset frequency period multiplier-{leg}"
        yield _only_if(56, multiplier, unit.is_in(*form.COUNTED_UNITS), form.MULTIPLIER)


def _valuations() -> Iterator[Rule]:
    yield from (*_parties(), *_portfolios(), UTI, UPI)
    yield _must_be(110, "Valuation amount", form.SIGNED_AMOUNT)
    yield _must_be(111, "Valuation currency", form.CURRENCY)
    yield _must_be(112, "Valuation method", form.codes("CCPV", "MTMA", "MTMO"))
    yield _must_be(113, "Valuation timestamp", form.DATE)


def _collateral() -> Iterator[Rule]:
    yield from (*_parties(), *_portfolios())
    yield _must_be(114, "Affiliated counterparty for margin and capital indicator", FLAG)
    yield _must_be(117, "Portfolio containing non-reportable component indicator", FLAG)
    category = _element(115, "Collateralisation category")
    both_ways = ("PRCL", "OWP1", "OWP2", "FLCL")
    yield _rule(category, category.is_in(*both_ways, "UNCL", "PRC1", "PRC2", "OWC1", "OWC2"))
    holds = category.is_in("OWC2", "OWP2", "FLCL")
    pays = category.is_in(*both_ways, "PRC1", "OWC1")
    collects = category.is_in(*both_ways, "PRC2", "OWC2")
    whose = "by the reporting counterparty"
    for number, column, applies, format in [
        (121, f"Initial margin collected {whose} (post-haircut)", holds, form.AMOUNT),
        (122, f"Initial margin collected {whose} (pre-haircut)", holds, form.AMOUNT),
        (123, "Currency of initial margin collected", holds, form.CURRENCY),
        (125, f"Variation margin posted {whose} (pre-haircut)", pays, form.AMOUNT),
        (126, "Currency of variation margin posted", pays, form.CURRENCY),
        (127, f"Variation margin collected {whose} (pre-haircut)", collects, form.AMOUNT),
        (128, "Currency of variation margin collected", collects, form.CURRENCY),
    ]:
        yield _only_if(number, column, applies, format, remedy=remedies.LOAD_EXCHANGE_RATE)


RULES = {
    Section.EVENTS: list(_events()),
    Section.VALUATIONS: list(_valuations()),
    Section.COLLATERAL: list(_collateral()),
    Section.ORIGINALS: [*_parties(), *_clearing(), UTI, UPI],
}
