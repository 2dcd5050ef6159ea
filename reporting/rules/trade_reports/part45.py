"""Rows under the element names of the CFTC Technical Specification, version 3.2.

Numbers in comments are the specification's. Elements that never apply to a cleared rates swap
or non-deliverable forward have no column.
"""

from typing import Any

from reporting.rules.blank import joined
from reporting.rules.trade_reports.families import INTEREST_RATE, Classification
from reporting.rules.trade_reports.records import (
    COLLATERALISATION,
    MARGIN_UPDATE,
    CollateralReport,
    Instrument,
    Leg,
    OriginalSwap,
    Period,
    ProductKey,
    Section,
    Sender,
    TransactionReport,
    ValuationReport,
)

NOT_AVAILABLE = "NOTAVAILABLE"
UPI = "Unique product identifier"
UTI = "Unique transaction identifier (UTI)"
REPORTER = "Counterparty 1 (reporting counterparty)"
PORTFOLIO = "Initial margin collateral portfolio code"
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
        "Counterparty 2 financial entity indicator": report.is_financial,
        "Counterparty 1 federal entity indicator": "False",
        "Counterparty 2 federal entity indicator": report.is_federal,
        **_clearing(report, sender),
        "Effective date": report.effective_date,
        "Expiration date": report.maturity_date,
        "Final contractual settlement date": report.settlement_date,
        "Execution timestamp": report.execution_time,
        **_direction(report, sender),
        **_leg(1, legs[0], report.notional, report),
        **_leg(2, legs[1], report.second_notional, report),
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
        **_portfolios(report.portfolio),
    }


def collateral(report: CollateralReport, sender: Sender) -> dict[str, str]:
    """Return the Part 45 row of a portfolio's collateral, by element name."""
    currency = report.before_haircuts and report.currency
    whose = "by the reporting counterparty"
    return {
        "Action type": MARGIN_UPDATE,
        "Event timestamp": report.time,
        **_parties(report.counterparty_lei, sender),
        "Affiliated counterparty for margin and capital indicator": "False",
        "Collateralisation category": COLLATERALISATION,
        **_portfolios(report.portfolio),
        "Portfolio containing non-reportable component indicator": "False",
        f"Initial margin collected {whose} (post-haircut)": report.after_haircuts,
        f"Initial margin collected {whose} (pre-haircut)": report.before_haircuts,
        "Currency of initial margin collected": currency,
        f"Variation margin posted {whose} (pre-haircut)": report.variation_paid,
        "Currency of variation margin posted": currency,
        f"Variation margin collected {whose} (pre-haircut)": report.variation_collected,
        "Currency of variation margin collected": currency,
    }


def original_swap(swap: OriginalSwap, sender: Sender) -> dict[str, str]:
    """Return the Part 45 row that ends an original swap, as in Appendix F's example 6.

    The house submits it, but the swap's own two parties are its counterparties.
    """
    return {
        "Action type": swap.action,
        "Event type": "CLRG",
        "Event timestamp": swap.cleared_at,
        UTI: swap.uti,
        UPI: swap.upi,
        **_parties(swap.counterparty_lei, sender),
        REPORTER: swap.reporter_lei,
        "Cleared": "I",
        "Central counterparty": sender.lei,
        "Clearing swap UTIs": swap.clearing_utis,
        "Original swap SDR identifier": swap.repository or NOT_AVAILABLE,
        "Clearing receipt timestamp": swap.cleared_at,
    }


def _portfolios(code: str) -> dict[str, str]:
    """116 and 124, which link a contract's valuations to its portfolio's collateral."""
    return {
        PORTFOLIO: code,
        "Variation margin collateral portfolio code": code,
    }


def _parties(counterparty_lei: str, sender: Sender) -> dict[str, str]:
    return {
        REPORTER: sender.lei,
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
        "Original swap SDR identifier": report.original_repository or NOT_AVAILABLE,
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
        **_only_if(not has_buyer, second),
    }


def _leg(number: int, leg: Leg, notional: str, report: TransactionReport) -> dict[str, str]:
    is_fixed = not leg.index and not report.instrument.is_forward
    periods = report.notional_schedules[number - 1]
    # 55 is required of a swap's floating leg, and must be empty for anything else, such as a FRA.
    reset = leg.reset if report.instrument.classification.contract_type == "SWAP" else Period()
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
        "Floating rate reset frequency period": reset.unit,
        "Floating rate reset frequency period multiplier": reset.multiplier,
    }
    return {f"{name}-Leg {number}": cell for name, cell in cells.items()}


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
    Classification(INTEREST_RATE, "", "", ""),
    "",
    (Leg(""), Leg("")),
    ProductKey("", "", "", "", ""),
)
TRANSACTION_COLUMNS = tuple(transaction(TransactionReport(_NOTHING, "", "", False), _NOBODY))


def _empty(kind: Any) -> Any:
    return kind(*[""] * len(kind._fields))


VALUATION_COLUMNS = tuple(valuation(_empty(ValuationReport), _NOBODY))
COLUMNS = {
    Section.EVENTS: TRANSACTION_COLUMNS,
    Section.VALUATIONS: VALUATION_COLUMNS,
    Section.COLLATERAL: tuple(collateral(_empty(CollateralReport), _NOBODY)),
    Section.ORIGINALS: tuple(original_swap(_empty(OriginalSwap), _NOBODY)),
}
