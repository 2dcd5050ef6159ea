"""EMIR records: trades and values for ISO 20022's auth.030, and margin for auth.108.

They use only the elements that ESMA's usage guideline keeps, so they suit either version.
"""

from collections.abc import Iterable, Iterator

from reporting.rules.iso20022 import Xml, tag
from reporting.rules.trade_reports.counterparties import Nature, Profile
from reporting.rules.trade_reports.instruments import percent
from reporting.rules.trade_reports.records import (
    COLLATERALISATION,
    CollateralReport,
    Leg,
    NotionalPeriod,
    Period,
    Sender,
    TransactionReport,
    ValuationReport,
)

MASTER_AGREEMENT = "CCPClearingConditions"  # The house's rulebook, which is on no list of types.
NO_VENUE = "XXXX"
# The indices that have a code, by the part of their name that follows the currency.
INDEX_CODES = {
    "BBSW": "BBSW",
    "BUBOR": "BUBO",
    "CZEONIA": "CZNA",
    "EONIA": "EONA",
    "ESTR": "ESTR",
    "EURIBOR": "EURI",
    "FEDFUNDS": "EFFR",
    "JIBAR": "JIBA",
    "LIBOR": "LIBO",
    "NIBOR": "NIBO",
    "PRIBOR": "PRBO",
    "SOFR": "SOFR",
    "SONIA": "SONA",
    "STIBOR": "STBO",
    "WIBOR": "WIBO",
}
_ELEMENTS = {"NEWT": "New", "TERM": "Termntn", "CORR": "Crrctn", "EROR": "Err", "REVI": "Rvv"}
_CFI_NOTIONALS = {"constant": "C", "amortising": "D", "accreting": "I", "custom": "Y"}
_FLAGS = {True: "true", False: "false", None: ""}


def transaction(report: TransactionReport, sender: Sender) -> str:
    """Return the XML of a lifecycle event.

    A termination or a withdrawal only identifies the contract. Other actions give all its terms.
    """
    if report.action in ("TERM", "EROR"):
        parties = _parties("CtrPty", report.principal_lei, sender)
        ending = tag("EarlyTermntnDt", report.event_date), _compression(report, sender)
        common = tag(
            "TxData",
            tag("TxId/UnqTxIdr", report.uti),
            *(ending if report.action == "TERM" else ()),
            _event(report, sender),
        )
    else:
        about = _role(report), _standing(report.principal), report.member_lei
        parties = _parties("CtrPty", report.principal_lei, sender, *about)
        common = Xml(_contract(report) + _terms(report, sender))
    return _record(_ELEMENTS[report.action], parties, common, sender)


def valuation(report: ValuationReport, sender: Sender) -> str:
    """Return the XML of a valuation."""
    value = tag(
        "Valtn",
        tag(
            "CtrctVal",
            tag("Amt", report.unsigned_amount, Ccy=report.currency),
            tag("Sgn", _FLAGS[not report.is_liability]),
        ),
        tag("TmStmp", report.time),
        tag("Tp", "CCPV"),
    )
    event = tag("DerivEvt/TmStmp/Dt", report.time[:10])
    common = tag("TxData", tag("TxId/UnqTxIdr", report.uti), event)
    parties = _parties("CtrPty", report.principal_lei, sender)
    return _record("ValtnUpd", Xml(parties + value), common, sender)


def collateral(report: CollateralReport, sender: Sender) -> str:
    """Return the XML of a portfolio's margin update."""

    def amounts(name: str, before_haircuts: str, after_haircuts: str) -> Xml:
        before = tag(f"{name}PreHrcut", before_haircuts, Ccy=report.currency)
        return Xml(before + tag(f"{name}PstHrcut", after_haircuts, Ccy=report.currency))

    record = tag(
        "Rpt/MrgnUpd",
        tag("RptgTmStmp", sender.reported_at),
        _parties("CtrPtyId", report.principal_lei, sender),
        tag("EvtDt", report.time[:10]),
        tag(
            "Coll",
            tag("CollPrtflCd/Prtfl/Cd", report.portfolio),
            tag("CollstnCtgy", COLLATERALISATION),
            tag("TmStmp", report.time),
        ),
        tag("PstdMrgnOrColl", amounts("VartnMrgnPstd", *[report.variation_paid] * 2)),
        tag(
            "RcvdMrgnOrColl",
            amounts("InitlMrgnRcvd", report.before_haircuts, report.after_haircuts),
            amounts("VartnMrgnRcvd", *[report.variation_collected] * 2),
        ),
    )
    return f"{record}\n"


def _record(element: str, own: Xml, common: Xml, sender: Sender) -> str:
    specific = tag("CtrPtySpcfcData", own, tag("RptgTmStmp", sender.reported_at))
    return tag(f"Rpt/{element}", specific, tag("CmonTradData", common), tag("Lvl", "TCTN")) + "\n"


def _parties(
    element: str,
    other_lei: str,
    sender: Sender,
    role: str = "",
    standing: str = "",
    member_lei: str = "",
) -> Xml:
    return tag(
        element,
        tag("RptgCtrPty", tag("Id/Lgl/Id/LEI", sender.lei), role),
        tag("OthrCtrPty", tag("IdTp/Lgl/Id/LEI", other_lei), standing) or Xml("<OthrCtrPty/>"),
        tag("SubmitgAgt/LEI", sender.lei),
        tag("ClrMmb/Lgl/Id/LEI", member_lei),
        tag("NttyRspnsblForRpt/LEI", sender.lei),
    )


def _standing(profile: Profile) -> Xml:
    threshold = tag("ClrThrshld", _FLAGS[profile.above_threshold])
    match profile.nature:
        case Nature.FINANCIAL:
            nature = tag("FI", *(tag("Sctr/Cd", code) for code in profile.sectors), threshold)
        case Nature.NON_FINANCIAL:
            nature = tag("NFI", *(tag("Sctr/Id", code) for code in profile.sectors), threshold)
        case Nature.CCP:
            nature = tag("CntrlCntrPty", "NORE")
        case Nature.OTHER:
            nature = tag("Othr", "NORE")
        case _:
            nature = Xml()
    return Xml(tag("Ntr", nature) + tag("RptgOblgtn", _FLAGS[profile.reporting_obligation]))


def _role(report: TransactionReport) -> Xml:
    """MAKE pays a leg and TAKE receives it. A FRA's buyer pays the fixed rate."""
    pays = report.house_pays_first_leg
    if report.instrument.classification.has_buyer:
        side = tag("CtrPtySd", "BYER" if pays else "SLLR")
    else:
        names = ("DrctnOfTheFrstLeg", "DrctnOfTheScndLeg")
        side = tag("Drctn", *map(tag, names, ("MAKE", "TAKE") if pays else ("TAKE", "MAKE")))
    return Xml(tag("Ntr/CntrlCntrPty", "NORE") + tag("DrctnOrSd", side))


def _contract(report: TransactionReport) -> Xml:
    """Where the first leg pays known amounts, and so has no rate, the index is the underlying."""
    instrument = report.instrument
    notional = _CFI_NOTIONALS[instrument.key.notional_schedule]
    underlying = instrument.key.index if _has_no_rate(instrument.legs[0]) else ""
    return tag(
        "CtrctData",
        tag("CtrctTp", instrument.classification.contract_type),
        tag("AsstClss", instrument.classification.asset_class.emir),
        tag("PdctClssfctn", instrument.classification.cfi.format(notional)),
        tag("PdctId/UnqPdctIdr/Id", report.upi),
        tag("UndrlygInstrm/Indx/Nm", underlying),
        tag("SttlmCcy/Ccy", instrument.settlement_currency),
        tag("DerivBasedOnCrptAsst", "false"),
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
        tag("PltfmIdr", NO_VENUE),
        tag("NtnlAmt", *map(tag, ("FrstLeg", "ScndLeg"), notionals)),
        tag("DlvryTp", "CASH"),
        tag("ExctnTmStmp", report.execution_time),
        tag("FctvDt", report.effective_date),
        tag("XprtnDt", report.maturity_date),
        tag("EarlyTermntnDt", report.termination_date),
        tag("SttlmDt", report.settlement_date),
        tag("MstrAgrmt", tag("Tp/Tp", "OTHR"), tag("OthrMstrAgrmtDtls", MASTER_AGREEMENT)),
        tag("PstTradRskRdctnFlg", _FLAGS[report.is_compression]),
        _compression(report, sender),
        _event(report, sender),
        tag(
            "TradClr",
            tag("ClrOblgtn", "UKWN"),
            tag("ClrSts/Clrd", cleared),
            tag("IntraGrp", "false"),
        ),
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


def _compression(report: TransactionReport, sender: Sender) -> Xml:
    """PWAS is compression by a service provider or, as here, by a central counterparty."""
    if not report.is_compression:
        return Xml()
    return tag("PstTradRskRdctnEvt", tag("Tchnq", "PWAS"), tag("SvcPrvdr/LEI", sender.lei))


def _event(report: TransactionReport, sender: Sender) -> Xml:
    """A withdrawal or a revival must bear the date on which it is reported."""
    day = sender.reported_at[:10] if report.action in ("EROR", "REVI") else report.event_date
    link = tag("Strr", sender.lei), tag("Id", report.event_number)
    return tag(
        "DerivEvt",
        tag("Tp", report.event_type),
        tag("Id/PstTradRskRdctnIdr", *(link if report.event_type == "COMP" else ())),
        tag("TmStmp/Dt", day),
    )


def _rates(report: TransactionReport) -> Xml:
    legs = (_leg(leg, report.percent_rate) for leg in report.instrument.legs)
    return tag("IntrstRate", *map(tag, ("FrstLeg", "ScndLeg"), legs))


def _leg(leg: Leg, percent_rate: str) -> Xml:
    if _has_no_rate(leg):
        return Xml()
    accrual = tag("DayCnt/Cd", leg.day_count), _period("PmtFrqcy/Term", leg.payment)
    if not leg.index:
        rate = percent_rate if leg.own_rate is None else percent(leg.own_rate)
        return tag("Fxd", tag("Rate/Rate", rate), *accrual)
    _, _, name = leg.index.partition("-")
    return tag(
        "Fltg",
        tag("Nm", leg.index),
        tag("Rate/Cd", INDEX_CODES.get(name.partition("-")[0], "")),
        _period("RefPrd", leg.tenor),
        tag("Sprd/Pctg", leg.spread and percent(leg.spread)),
        *accrual,
        _period("RstFrqcy/Term", leg.reset),
    )


def _has_no_rate(leg: Leg) -> bool:
    return not leg.index and leg.own_rate == ""


def _period(path: str, period: Period) -> Xml:
    return tag(path, tag("Unit", period.unit), tag("Val", period.multiplier))


def _exchange(report: TransactionReport) -> Xml:
    base, quoted = (leg.currency for leg in report.instrument.legs)
    return tag(
        "Ccy",
        tag("FwdXchgRate", report.rate),
        tag("XchgRateBsis/CcyPair", tag("BaseCcy", base), tag("QtdCcy", quoted)),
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
