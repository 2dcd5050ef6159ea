"""Rows under the element names of the CFTC Technical Specification, version 3.2.

Numbers in comments are the specification's. Elements that never apply to a cleared rates swap
or non-deliverable forward have no column.
"""

from reporting.trade_reports.records import Instrument, Leg, Mark, ProductKey, Report, Sender

NOT_AVAILABLE = "NOTAVAILABLE"
NOT_APPLICABLE = "NOTAPPLICABLE"  # What a clearing organisation may give as a portfolio code.
UPI = "Unique product identifier"
UTI = "Unique transaction identifier (UTI)"
COUNTERPARTY = "Counterparty 2"
PRIOR_UTI = "Prior UTI (for one-to-one and one-to-many relations between transactions)"


def transaction(report: Report, sender: Sender) -> dict[str, str]:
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


def valuation(mark: Mark, sender: Sender) -> dict[str, str]:
    return {
        "Action type": "VALU",
        UTI: mark.uti,
        UPI: mark.upi,
        **_parties(mark.counterparty_lei, sender),
        "Valuation amount": mark.amount,
        "Valuation currency": mark.currency,
        "Valuation method": "CCPV",
        "Valuation timestamp": mark.date,  # 113: a date alone.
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


def _clearing(report: Report, sender: Sender) -> dict[str, str]:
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


def _direction(report: Report, sender: Sender) -> dict[str, str]:
    """18 to 21: a buyer and a seller for a FRA, payers and receivers for the rest, never both."""
    payer, receiver = _payer_and_receiver(report.house_pays_first_leg, report, sender)
    is_fra = report.instrument.contract_type == "FRAS"
    first = {"Payer identifier-Leg 1": payer, "Receiver identifier-Leg 1": receiver}
    second = {"Payer identifier-Leg 2": receiver, "Receiver identifier-Leg 2": payer}
    return {
        **_only_if(is_fra, {"Buyer identifier": payer, "Seller identifier": receiver}),
        **_only_if(not is_fra, first),
        **_only_if(not is_fra and len(report.instrument.legs) > 1, second),
    }


def _leg(number: int, leg: Leg, notional: str, report: Report) -> dict[str, str]:
    is_fixed = not leg.index and not report.instrument.is_forward
    steps = report.steps[number - 1]
    cells = {
        "Notional amount": notional,
        "Notional currency": leg.currency,
        "Settlement currency": report.instrument.settlement_currency,
        "Notional amount in effect on associated effective date": ";".join(
            step.notional for step in steps
        ),
        "Effective date of the notional amount": ";".join(step.start for step in steps),
        "End date of the notional amount": ";".join(step.end for step in steps),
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


def _exchange(report: Report) -> dict[str, str]:
    cells = {
        "Exchange rate": report.rate,
        "Exchange rate basis": "/".join(leg.currency for leg in report.instrument.legs),
        "Fixing date-Leg 1": report.fixing_date,
    }
    return _only_if(report.instrument.is_forward, cells)


def _other_payments(report: Report, sender: Sender) -> dict[str, str]:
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
    return {f"Other payment {n}": ";".join(row[at] for row in rows) for at, n in enumerate(names)}


def _payer_and_receiver(house_pays: bool, report: Report, sender: Sender) -> tuple[str, str]:
    house, other = sender.lei, report.counterparty_lei
    return (house, other) if house_pays else (other, house)


def _only_if(applies: bool, cells: dict[str, str]) -> dict[str, str]:
    return cells if applies else dict.fromkeys(cells, "")


_NOBODY = Sender("", "")
_NOTHING = Instrument("", "", "", (Leg(""),), ProductKey("", "", "", "", ""))
TRANSACTION_COLUMNS = tuple(transaction(Report(_NOTHING, "", "", False), _NOBODY))
VALUATION_COLUMNS = tuple(valuation(Mark(False, *[""] * (len(Mark._fields) - 1)), _NOBODY))
