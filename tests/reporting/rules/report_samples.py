"""Good records of every kind, made without a database, and a way to spoil their fields."""

import io
from datetime import date
from decimal import Decimal

from lxml import etree

import pricing
from novate.demo.made_up import made_up_lei
from reporting.rules.report_checks import emir_fields
from reporting.rules.report_checks.files import check_file
from reporting.rules.trade_reports import emir, part45
from reporting.rules.trade_reports.counterparties import Profile
from reporting.rules.trade_reports.emir_messages import Stationery
from reporting.rules.trade_reports.instruments import describe
from reporting.rules.trade_reports.records import (
    CollateralReport,
    NotionalPeriod,
    OriginalSwap,
    OtherPayment,
    Sender,
    TransactionReport,
    ValuationReport,
)
from reporting.rules.trade_reports.stencil import csv_line
from tests.reporting.lifecycle import CONVENTIONS, LEI, SOFR_UPI, uti

DAY, TIME = "2026-12-21", "2026-12-21T15:00:00Z"
SENDER = Sender(LEI, "2026-12-21T22:00:00Z")
BANK, STRANGER = made_up_lei(1), made_up_lei(2)
_STEPS = (
    NotionalPeriod("2027-01-15", "2028-01-14", "100"),
    NotionalPeriod("2028-01-15", "2029-01-15", "50"),
)


def _instrument(product):
    return describe(product, CONVENTIONS)


SWAP = TransactionReport(
    _instrument(pricing.standard_product(CONVENTIONS, "USD-SOFR", Decimal("0.0002"))),
    "NEWT",
    "CLRG",
    True,
    principal=Profile("financial", ("CDTI", "INVF"), True, True),
    payments=(OtherPayment("5.00", DAY, True), OtherPayment("7.00", DAY, False)),
    notional_schedules=(_STEPS, _STEPS),
    contract_id="1",
    uti=uti(1),
    prior_uti=f"{BANK}A",
    other_side_uti=uti(2),
    **dict.fromkeys(("event_date", "execution_date"), DAY),
    **dict.fromkeys(("event_time", "execution_time"), TIME),
    **dict.fromkeys(("member_lei", "counterparty_lei", "principal_lei"), BANK),
    **dict.fromkeys(("notional", "second_notional"), "100"),
    **dict.fromkeys(("maturity_date", "settlement_date"), "2029-01-15"),
    is_financial="True",
    is_federal="False",
    account_origin="HOUS",
    portfolio="ALPHAHP1",
    allocation="UNAL",
    upi=SOFR_UPI,
    rate="0.025",
    percent_rate="2.5",
    effective_date="2027-01-15",
)
_COMPRESSED = SWAP._replace(
    event_type="COMP", is_compression=True, prior_uti="", event_id=f"{LEI}E1", event_number="E1"
)
_NAMES = "ALPHA-H", "ALPHAHP1"
RECORDS = {
    "swap": SWAP,
    "company": SWAP._replace(principal=Profile("non-financial", ("C",), False, True)),
    "basis": SWAP._replace(
        instrument=_instrument(pricing.basis_product(CONVENTIONS, "USD-SOFR", "USD-LIBOR-3M"))
    ),
    "fra": SWAP._replace(instrument=_instrument(pricing.fra_product(CONVENTIONS, "USD-LIBOR-3M"))),
    "ndf": SWAP._replace(instrument=_instrument(pricing.ndf_product(CONVENTIONS, "USD-BRL"))),
    "cash": SWAP._replace(instrument=_instrument(pricing.cash_product("USD"))),
    "transfer": SWAP._replace(event_type="NOVA"),
    "blend": _COMPRESSED,
    "end": _COMPRESSED._replace(action="TERM"),
    "correction": SWAP._replace(action="CORR", event_type="", termination_date=DAY),
    "error": SWAP._replace(action="EROR", event_type=""),
    "value": ValuationReport(
        True, DAY, TIME, "USD", "A", "", "P1", uti(1), BANK, BANK, SOFR_UPI, "-9.50", "9.50"
    ),
    "margin": CollateralReport(DAY, TIME, "USD", "1", *_NAMES, BANK, BANK, "100", "95", "7", "0"),
    "original": OriginalSwap(
        "TERM", "1", "A", "", f"{BANK}A", "", f"{uti(1)};{uti(2)}", TIME, BANK, STRANGER, SOFR_UPI
    ),
}
_EMIR = {"value": emir.valuation, "margin": emir.collateral}
_PART45 = {"value": part45.valuation, "margin": part45.collateral, "original": part45.original_swap}


def emir_message(name, changes=()):
    """Each change is a field's number, or "action", and its new text. None removes the field."""
    report = etree.fromstring(_EMIR.get(name, emir.transaction)(RECORDS[name], SENDER))
    message = emir_fields.MARGIN if name == "margin" else emir_fields.TRADE
    for key, text in dict(changes).items():
        if key == "action":
            report[0].tag = text
        else:
            _spoil(report[0], list(_paths(message, key)), text)
    section = "collateral" if name == "margin" else "events"
    stationery = Stationery(date.fromisoformat(DAY), SENDER.reported_at)
    return "".join(stationery.message(section, 1, 1, [etree.tostring(report, encoding="unicode")]))


def part45_file(name, changes=()):
    row = _PART45.get(name, part45.transaction)(RECORDS[name], SENDER)
    assert dict(changes).keys() <= row.keys()
    row |= dict(changes)
    return csv_line(row) + csv_line(row.values())


def broken_in(content):
    data = content.encode() if isinstance(content, str) else content
    pages = list(check_file(io.BytesIO(data)))
    assert sum(page.records for page in pages) == 1
    return {breach.rule.number for page in pages for breach in page.breaches}


def _paths(place, key, steps=()):
    for source in place.sources:
        if source.key == key:
            yield steps, source.attribute
    for step, inner in place.inside.items():
        yield from _paths(inner, key, (*steps, step))


def _spoil(record, paths, text):
    """The last element that holds the field is changed. If none does, one is added."""
    present = [
        (e, attribute) for steps, attribute in paths for e in record.findall("/".join(steps))
    ]
    if text is None:
        for element, attribute in present:
            element.attrib.clear() if attribute else element.getparent().remove(element)
        return
    if not present:
        element, (steps, attribute) = record, paths[0]
        for step in steps:
            found = element.find(step)
            element = etree.SubElement(element, step) if found is None else found
        present = [(element, attribute)]
    element, attribute = present[-1]
    if attribute:
        element.set(attribute, text)
    else:
        element.text = text
