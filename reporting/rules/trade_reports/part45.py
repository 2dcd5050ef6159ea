"""Rows under the element names of the CFTC Technical Specification, version 3.2.

Numbers in comments are the specification's. Elements that never apply to a cleared rates swap
or non-deliverable forward have no column.
"""

from reporting.rules.blank import joined
from reporting.rules.trade_reports.families import INTEREST_RATE, Classification
from reporting.rules.trade_reports.records import (
    Instrument,
    Leg,
    ProductKey,
    Sender,
    TransactionReport,
    ValuationReport,
)

NOT_AVAILABLE = "NOTAVAILABLE"
NOT_APPLICABLE = "NOTAPPLICABLE"  # What a clearing organisation may give as a portfolio code.
UPI = "Unique product identifier"
UTI = "Unique transaction identifier (UTI)"
COUNTERPARTY = "Counterparty 2"
PRIOR_UTI = "Prior UTI (for one-to-one and one-to-many relations between transactions)"


def transaction(report: TransactionReport, sender: Sender) -> dict[str, str]:
    """Return the Part 45 row of a lifecycle event, by element name."""
    legs = report.instrument.legs
    return {
        "Action type": report.action,
        "Event type": report.event_type,
        "Event identifier": report.event_id,
        "Event timestamp": report.event_time,
        UTI: report.uti,
        PRIOR_UTI: report.prior_uti,
        UPI: report.upi,
        **_parties(report.counterparty_lei, sender),
        "Counterparty 2 financial entity indicator": "True",
        "Counterparty 1 federal entity indicator": "False",
        "Counterparty 2 federal entity indicator": "False",
        **_clearing(report, sender),
        "Effective date": report.effective_date,
        "Expiration date": report.maturity_date,
        "Final contractual settlement date": report.settlement_date,
        "Execution timestamp": report.execution_time,
        **_direction(report, sender),
        **_leg(1, legs[0], report.notional, report),
        **_leg(2, legs[1] if legs[1:] else Leg(""), report.second_notional, report),
        **_exchange(report),
        **_other_payments(report, sender),
        "Allocation indicator": report.allocation,
        "Block trade election indicator": "False",
        "Custom basket indicator": "False",
        "Package indicator": "False",
        "Post-priced swap indicator": "False",
    }


def valuation(report: ValuationReport, sender: Sender) -> dict[str, str]:
    """Return the Part 45 row of a valuation, by element name."""
    return {
        "Action type": "VALU",
        UTI: report.uti,
        UPI: report.upi,
        **_parties(report.counterparty_lei, sender),
        "Valuation amount": report.amount,
        "Valuation currency": report.currency,
        "Valuation method": "CCPV",
        "Valuation timestamp": report.date,  # 113: a date alone.
        "Initial margin collateral portfolio code": NOT_APPLICABLE,
        "Variation margin collateral portfolio code": NOT_APPLICABLE,
    }


def _parties(counterparty_lei: str, sender: Sender) -> dict[str, str]:
    return {
        "Counterparty 1 (reporting counterparty)": sender.lei,
        COUNTERPARTY: counterparty_lei,
        "Counterparty 2 identifier source": "LEID",
        "Submitter identifier": sender.lei,
        "Jurisdiction": "CFTC",
        "Reporting timestamp": sender.reported_at,
    }


def _clearing(report: TransactionReport, sender: Sender) -> dict[str, str]:
    """6 to 10 describe the original swap, and are given only with the event type CLRG."""
    original = {
        "Clearing swap UTIs": report.other_side_uti,
        "Original swap UTI": report.original_uti or NOT_AVAILABLE,
        "Original swap SDR identifier": NOT_AVAILABLE,
        "Clearing receipt timestamp": report.execution_time,
    }
    return {
        "Cleared": "Y",
        "Central counterparty": sender.lei,
        "Clearing account origin": report.account_origin,
        "Clearing member": report.member_lei,
        **_only_if(report.event_type == "CLRG", original),
    }


def _direction(report: TransactionReport, sender: Sender) -> dict[str, str]:
    """18 to 21: a buyer and a seller for a FRA, payers and receivers for the rest, never both."""
    payer, receiver = _payer_and_receiver(report.house_pays_first_leg, report, sender)
    has_buyer = report.instrument.classification.has_buyer
    first = {"Payer identifier-Leg 1": payer, "Receiver identifier-Leg 1": receiver}
    second = {"Payer identifier-Leg 2": receiver, "Receiver identifier-Leg 2": payer}
    return {
        **_only_if(has_buyer, {"Buyer identifier": payer, "Seller identifier": receiver}),
        **_only_if(not has_buyer, first),
        **_only_if(not has_buyer and len(report.instrument.legs) > 1, second),
    }


def _leg(number: int, leg: Leg, notional: str, report: TransactionReport) -> dict[str, str]:
    is_fixed = not leg.index and not report.instrument.is_forward
    periods = report.notional_schedules[number - 1]
    cells = {
        "Notional amount": notional,
        "Notional currency": leg.currency,
        "Settlement currency": report.instrument.settlement_currency,
        "Notional amount in effect on associated effective date": ";".join(
            period.notional for period in periods
        ),
        "Effective date of the notional amount": ";".join(period.start for period in periods),
        "End date of the notional amount": ";".join(period.end for period in periods),
        "Fixed rate": leg.fixed_rate(report.rate) if is_fixed else "",
        "Spread": leg.spread,
        "Spread notation": leg.spread and "3",
        **_only_if(is_fixed, _accrual("Fixed rate", leg)),
        **_only_if(not is_fixed, _accrual("Floating rate", leg)),
        "Floating rate reset frequency period": leg.reset.unit,
        "Floating rate reset frequency period multiplier": leg.reset.multiplier,
    }
    named = {f"{name}-Leg {number}": cell for name, cell in cells.items()}
    return _only_if(bool(leg.currency), named)


def _accrual(kind: str, leg: Leg) -> dict[str, str]:
    return {
        f"{kind} day count convention": leg.day_count,
        f"{kind} payment frequency period": leg.payment.unit,
        f"{kind} payment frequency period multiplier": leg.payment.multiplier,
    }


def _exchange(report: TransactionReport) -> dict[str, str]:
    cells = {
        "Exchange rate": report.rate,
        "Exchange rate basis": "/".join(leg.currency for leg in report.instrument.legs),
        "Fixing date-Leg 1": report.fixing_date,
    }
    return _only_if(report.instrument.is_forward, cells)


def _other_payments(report: TransactionReport, sender: Sender) -> dict[str, str]:
    """57 to 62, with a semicolon between the values of several payments."""
    rows = [
        (
            "UFRO",
            payment.amount,
            report.instrument.settlement_currency,
            payment.date,
            *_payer_and_receiver(payment.house_pays, report, sender),
        )
        for payment in report.payments
    ]
    names = ("type", "amount", "currency", "date", "payer", "receiver")
    return {
        f"Other payment {name}": joined(";", (row[at] for row in rows))
        for at, name in enumerate(names)
    }


def _payer_and_receiver(
    house_pays: bool, report: TransactionReport, sender: Sender
) -> tuple[str, str]:
    house, other = sender.lei, report.counterparty_lei
    return (house, other) if house_pays else (other, house)


def _only_if(applies: bool, cells: dict[str, str]) -> dict[str, str]:
    return cells if applies else dict.fromkeys(cells, "")


# The columns' names are found by laying out an empty record.
_NOBODY = Sender("", "")
_NOTHING = Instrument(
    Classification(INTEREST_RATE, "", ""), "", (Leg(""),), ProductKey("", "", "", "", "")
)
TRANSACTION_COLUMNS = tuple(transaction(TransactionReport(_NOTHING, "", "", False), _NOBODY))
VALUATION_COLUMNS = tuple(
    valuation(ValuationReport(False, *[""] * (len(ValuationReport._fields) - 1)), _NOBODY)
)
