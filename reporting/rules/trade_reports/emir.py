"""EMIR reports as ISO 20022 auth.030.001.04."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain

from reporting.rules.iso20022 import DECLARATION, NAMESPACE, Xml, tag
from reporting.rules.trade_reports.records import (
    Leg,
    NotionalPeriod,
    Period,
    Sender,
    TransactionReport,
    ValuationReport,
)

MESSAGE = "auth.030.001.04"
_ELEMENTS = {"NEWT": "New", "TERM": "Termntn", "CORR": "Crrctn", "EROR": "Err", "REVI": "Rvv"}


def file_name(day: date, section: str, number: int) -> str:
    """Return the name of a day's numbered message of events or of valuations."""
    return f"auth030-{day}-{section}-{number:03d}.xml"


def document(day: date, count: int, records: Iterable[str]) -> Iterator[str]:
    """Return the text of a whole message, piece by piece, given `count` records as XML.

    With no records, the message says that there was no activity.
    """
    header = tag("RptHdr", tag("RptExctnDt", day.isoformat()), tag("NbRcrds", str(count)))
    start = f'{DECLARATION}<Document xmlns="{NAMESPACE}{MESSAGE}"><DerivsTradRpt>{header}<TradData>'
    body = records if count else [tag("DataSetActn", "NOTX")]
    return chain([f"{start}\n"], body, ["</TradData></DerivsTradRpt></Document>\n"])


def transaction(report: TransactionReport, sender: Sender) -> str:
    """Return the XML of a lifecycle event.

    A termination or a withdrawal only identifies the contract. Other actions give all its terms.
    """
    if report.action in ("TERM", "EROR"):
        ended = tag("EarlyTermntnDt", report.event_date) if report.action == "TERM" else Xml()
        parties = _parties(report.principal_lei, sender)
        common = tag("TxData", tag("TxId/UnqTxIdr", report.uti), ended, _event(report))
    else:
        parties = _parties(report.principal_lei, sender, _role(report), report.member_lei)
        common = Xml(_contract(report) + _terms(report, sender))
    return _record(_ELEMENTS[report.action], parties, common, sender)


def valuation(report: ValuationReport, sender: Sender) -> str:
    """Return the XML of a valuation."""
    value = tag(
        "Valtn",
        tag(
            "CtrctVal",
            tag("Amt", report.unsigned_amount, Ccy=report.currency),
            tag("Sgn", "false" if report.is_liability else "true"),
        ),
        tag("TmStmp", report.date, "T23:59:59Z"),
        tag("Tp", "CCPV"),
    )
    common = tag("TxData", tag("TxId/UnqTxIdr", report.uti), tag("DerivEvt/TmStmp/Dt", report.date))
    return _record("ValtnUpd", Xml(_parties(report.principal_lei, sender) + value), common, sender)


def _record(element: str, own: Xml, common: Xml, sender: Sender) -> str:
    specific = tag("CtrPtySpcfcData", own, tag("RptgTmStmp", sender.reported_at))
    return tag(f"Rpt/{element}", specific, tag("CmonTradData", common), tag("Lvl", "TCTN")) + "\n"


def _parties(other_lei: str, sender: Sender, role: str = "", member_lei: str = "") -> Xml:
    return tag(
        "CtrPty",
        tag("RptgCtrPty", tag("Id/Lgl/Id/LEI", sender.lei), role),
        tag("OthrCtrPty", tag("IdTp/Lgl/Id/LEI", other_lei)) or Xml("<OthrCtrPty/>"),
        tag("SubmitgAgt/LEI", sender.lei),
        tag("ClrMmb/Lgl/Id/LEI", member_lei),
        tag("NttyRspnsblForRpt/LEI", sender.lei),
    )


def _role(report: TransactionReport) -> Xml:
    """MAKE pays a leg and TAKE receives it. A FRA's buyer pays the fixed rate."""
    pays = report.house_pays_first_leg
    if report.instrument.classification.has_buyer:
        side = tag("CtrPtySd", "BYER" if pays else "SLLR")
    else:
        names = ("DrctnOfTheFrstLeg", "DrctnOfTheScndLeg")[: len(report.instrument.legs)]
        side = tag("Drctn", *map(tag, names, ("MAKE", "TAKE") if pays else ("TAKE", "MAKE")))
    return Xml(tag("Ntr/CntrlCntrPty", "NORE") + tag("DrctnOrSd", side))


def _contract(report: TransactionReport) -> Xml:
    instrument = report.instrument
    return tag(
        "CtrctData",
        tag("CtrctTp", instrument.classification.contract_type),
        tag("AsstClss", instrument.classification.asset_class.emir),
        tag("PdctId/UnqPdctIdr/Id", report.upi),
        tag("SttlmCcy/Ccy", instrument.settlement_currency),
    )


def _terms(report: TransactionReport, sender: Sender) -> Xml:
    legs = report.instrument.legs
    amounts = (report.notional, report.second_notional)
    notionals = map(_notional, legs, amounts, report.notional_schedules)
    cleared = tag("Dtls", tag("CCP/LEI", sender.lei), tag("ClrDtTm", report.execution_time))
    return tag(
        "TxData",
        tag("TxId/UnqTxIdr", report.uti),
        tag("PrrTxId/UnqTxIdr", report.prior_uti),
        tag("CollPrtflCd/Prtfl/Cd", report.portfolio),
        tag("NtnlAmt", *map(tag, ("FrstLeg", "ScndLeg"), notionals)),
        tag("DlvryTp", "CASH"),
        tag("ExctnTmStmp", report.execution_time),
        tag("FctvDt", report.effective_date),
        tag("XprtnDt", report.maturity_date),
        tag("SttlmDt", report.settlement_date),
        tag("PstTradRskRdctnFlg", "true" if report.event_type == "COMP" else "false"),
        _event(report),
        tag("TradClr", tag("ClrSts/Clrd", cleared), tag("IntraGrp", "false")),
        _exchange(report) if report.instrument.is_forward else _rates(report),
        *_other_payments(report, sender),
    )


def _notional(leg: Leg, amount: str, schedule: Iterable[NotionalPeriod]) -> Xml:
    periods = (
        tag(
            "SchdlPrd",
            tag("UadjstdFctvDt", period.start),
            tag("UadjstdEndDt", period.end),
            tag("Amt/Amt", period.notional, Ccy=leg.currency),
        )
        for period in schedule
    )
    return Xml(tag("Amt/Amt", amount, Ccy=leg.currency) + "".join(periods))


def _event(report: TransactionReport) -> Xml:
    return tag(
        "DerivEvt",
        tag("Tp", report.event_type),
        tag("Id/EvtIdr", report.event_id),
        tag("TmStmp/Dt", report.event_date),
    )


def _rates(report: TransactionReport) -> Xml:
    legs = (_leg(leg, report.rate) for leg in report.instrument.legs)
    return tag("IntrstRate", *map(tag, ("FrstLeg", "ScndLeg"), legs))


def _leg(leg: Leg, rate: str) -> Xml:
    accrual = tag("DayCnt/Cd", leg.day_count), _frequency("PmtFrqcy", leg.payment)
    if not leg.index:
        return tag("Fxd", tag("Rate/Dcml", leg.fixed_rate(rate)), *accrual)
    spread = tag("Sprd/Dcml", leg.spread)
    return tag("Fltg", tag("Nm", leg.index), spread, *accrual, _frequency("RstFrqcy", leg.reset))


def _frequency(name: str, period: Period) -> Xml:
    return tag(f"{name}/Term", tag("Unit", period.unit), tag("Val", period.multiplier))


def _exchange(report: TransactionReport) -> Xml:
    base, quoted = (leg.currency for leg in report.instrument.legs)
    return tag(
        "Ccy",
        tag("FwdXchgRate", report.rate),
        tag("XchgRateBsis/CcyPair", tag("BaseCcy", base), tag("QtdCcy", quoted)),
        tag("FxgDt", report.fixing_date, "T00:00:00Z"),
    )


def _other_payments(report: TransactionReport, sender: Sender) -> Iterator[Xml]:
    for payment in report.payments:
        house, other = sender.lei, report.principal_lei
        yield tag(
            "OthrPmt",
            tag("PmtAmt/Amt", payment.amount, Ccy=report.instrument.settlement_currency),
            tag("PmtTp/Tp", "UFRO"),
            tag("PmtDt", payment.date),
            tag("PmtPyer/Lgl/LEI", house if payment.house_pays else other),
            tag("PmtRcvr/Lgl/LEI", other if payment.house_pays else house),
        )
