"""EMIR's fields, by their numbers in the technical standards, and where the XML holds each."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from lxml import etree

from reporting.rules.iso20022 import BLANK_EDGE
from reporting.rules.report_checks import remedies
from reporting.rules.report_checks.conditions import REPEAT, Condition, Field, Rule
from reporting.rules.report_checks.sheet import Shape


class Source(NamedTuple):
    """What an element gives a field: an attribute, a constant, or else its text."""

    key: str
    attribute: str
    constant: str


@dataclass
class Place:
    """An element of a record, with the fields that it gives and the elements inside it."""

    sources: list[Source]
    inside: dict[str, "Place"]


TRADE, MARGIN = Place([], {}), Place([], {})  # What is inside a record of each message.
ACTIONS = {
    "New": "NEWT",
    "Mod": "MODI",
    "Crrctn": "CORR",
    "Termntn": "TERM",
    "PosCmpnt": "POSC",
    "ValtnUpd": "VALU",
    "Err": "EROR",
    "Rvv": "REVI",
    "MrgnUpd": "MARU",
}
ACTION_KEY = "action"
_STAND_IN = "\ue000"  # For a blank's edge, which no XML parser takes.


def field(number: str, name: str, *paths: str, **details: Any) -> Field:
    """Declare a field, and the paths from a record's action element that may hold it.

    A path that ends "@Ccy" means that attribute. One that ends "=X" gives X if the element is
    there.
    """
    for path in paths:
        path, _, constant = path.partition("=")
        path, _, attribute = path.partition("@")
        place = MARGIN if number.startswith("3.") else TRADE
        for step in path.split("/"):
            place = place.inside.setdefault(step, Place([], {}))
        place.sources.append(Source(number, attribute, constant))
    return Field(number, name, number, **details)


def rule(of: Field, index: int, need: Condition, when: Condition | None = None) -> Rule:
    """Return a field's numbered rule. ESMA calls the second rule of field 2.8 EMIR-VR-2008-02."""
    table, _, place = of.number.partition(".")
    return Rule(f"EMIR-VR-{table}{int(place):03}-{index:02}", of, need, when)


def fields_of(report: etree._Element, message: Place) -> dict[str, str]:
    """Return the fields of a record, given its `Rpt` element. Those that repeat are joined."""
    fields: dict[str, str] = {}
    for action in report[:1]:
        name = action.tag.rpartition("}")[2]
        fields[ACTION_KEY] = ACTIONS.get(name, name)
        for key, text in _found(action, message):
            fields[key] = f"{fields[key]}{REPEAT}{text}" if key in fields else text
    return fields


def shape_of(markup: str, message: Place) -> Shape:
    """Return the fields of a record that a layout has written, with its blanks kept."""
    fields = fields_of(etree.fromstring(markup.replace(BLANK_EDGE, _STAND_IN)), message)
    return {key: text.replace(_STAND_IN, BLANK_EDGE) for key, text in fields.items()}


def _found(parent: etree._Element, place: Place) -> Iterator[tuple[str, str]]:
    for element in parent:
        if inner := place.inside.get(element.tag.rpartition("}")[2]):
            for key, attribute, constant in inner.sources:
                text = constant or (element.get(attribute) if attribute else element.text)
                if text and not text.isspace():
                    yield key, text.strip()
            if inner.inside:
                yield from _found(element, inner)


def _natures(party: str) -> list[str]:
    letters = {"FI": "F", "NFI": "N", "CntrlCntrPty": "C", "Othr": "O"}
    return [f"{party}/Ntr/{element}={letter}" for element, letter in letters.items()]


def _identifiers(element: str) -> tuple[str, str]:
    return f"{element}/UnqTxIdr", f"{element}/Prtry/Id"


_OWN = "CtrPtySpcfcData"
_PARTIES = f"{_OWN}/CtrPty"
_FIRST, _SECOND = f"{_PARTIES}/RptgCtrPty", f"{_PARTIES}/OthrCtrPty"
_CONTRACT, _TX = "CmonTradData/CtrctData", "CmonTradData/TxData"
_CLEARED = f"{_TX}/TradClr/ClrSts/Clrd"

ACTION = Field("2.151", "the action type", ACTION_KEY)
_WHOLE = ("NEWT", "MODI", "CORR", "REVI", "POSC")  # These give all of a contract's terms.
IS_WHOLE, IS_WHOLE_OR_END = ACTION.is_in(*_WHOLE), ACTION.is_in(*_WHOLE, "TERM")


def term(number: str, name: str, *paths: str, **details: Any) -> Field:
    """Declare a field that is only in the records that give all of a contract's terms."""
    return field(number, name, *paths, used=IS_WHOLE, **details)


def _standing(number: str, name: str, *paths: str, **details: Any) -> Field:
    return term(number, name, *paths, remedy=remedies.LOAD_STANDING_DATA, **details)


REPORTED = field("1.1", "the reporting time", f"{_OWN}/RptgTmStmp")
SUBMITTER = field("1.2", "the submitter", f"{_PARTIES}/SubmitgAgt/LEI")
RESPONSIBLE = field("1.3", "the responsible entity", f"{_PARTIES}/NttyRspnsblForRpt/LEI")
REPORTER = field("1.4", "the reporting counterparty", f"{_FIRST}/Id/Lgl/Id/LEI")
OWN_NATURE = term("1.5", "the reporting counterparty's nature", *_natures(_FIRST))
OTHER = field(
    "1.9", "the other counterparty", f"{_SECOND}/IdTp/Lgl/Id/LEI", remedy=remedies.GIVE_LEI
)
NATURE = _standing("1.11", "the other counterparty's nature", *_natures(_SECOND))
SECTORS = _standing(
    "1.12",
    "the other counterparty's sector",
    f"{_SECOND}/Ntr/FI/Sctr/Cd",
    f"{_SECOND}/Ntr/NFI/Sctr/Id",
    repeats=True,
)
THRESHOLD = _standing(
    "1.13",
    "the other counterparty's clearing threshold",
    f"{_SECOND}/Ntr/FI/ClrThrshld",
    f"{_SECOND}/Ntr/NFI/ClrThrshld",
)
OBLIGATION = _standing("1.14", "the other counterparty's duty to report", f"{_SECOND}/RptgOblgtn")
MEMBER = term("1.16", "the clearing member", f"{_PARTIES}/ClrMmb/Lgl/Id/LEI")
SIDE = term("1.17", "the side", f"{_FIRST}/DrctnOrSd/CtrPtySd")
FIRST_WAY = term("1.18", "leg 1's direction", f"{_FIRST}/DrctnOrSd/Drctn/DrctnOfTheFrstLeg")
SECOND_WAY = term("1.19", "leg 2's direction", f"{_FIRST}/DrctnOrSd/Drctn/DrctnOfTheScndLeg")

UTI = field("2.1", "the UTI", *_identifiers(f"{_TX}/TxId"))
TRACKING = term("2.2", "the venue's tracking number", f"{_TX}/RptTrckgNb")
PRIOR_UTI = term("2.3", "the prior UTI", *_identifiers(f"{_TX}/PrrTxId"))
_LINK = f"{_TX}/DerivEvt/Id/PstTradRskRdctnIdr"
LINK = field("2.5", "the compression's identifier", f"{_LINK}/Strr", f"{_LINK}/Id", repeats=True)
ISIN = term("2.7", "the ISIN", f"{_CONTRACT}/PdctId/ISIN")
UPI = term("2.8", "the UPI", f"{_CONTRACT}/PdctId/UnqPdctIdr/Id", remedy=remedies.LOAD_UPI)
CFI = term("2.9", "the CFI code", f"{_CONTRACT}/PdctClssfctn")
CONTRACT_TYPE = term("2.10", "the contract type", f"{_CONTRACT}/CtrctTp")
ASSET_CLASS = term("2.11", "the asset class", f"{_CONTRACT}/AsstClss")
CRYPTO = term("2.12", "the crypto-asset flag", f"{_CONTRACT}/DerivBasedOnCrptAsst")
_UNDERLYING = f"{_CONTRACT}/UndrlygInstrm"
UNDERLYING = term(
    "2.13",
    "the kind of underlying",
    *(f"{_UNDERLYING}/{kind}" for kind in ("ISIN=I", "Bskt=B", "Indx=X")),
)
UNDERLYING_NAME = term("2.16", "the underlying index", f"{_UNDERLYING}/Indx/Nm")
PAID_IN = term("2.19", "the settlement currency", f"{_CONTRACT}/SttlmCcy/Ccy")
VALUE = field("2.21", "the value", f"{_OWN}/Valtn/CtrctVal/Amt")
VALUE_CURRENCY = field("2.22", "the value's currency", f"{_OWN}/Valtn/CtrctVal/Amt@Ccy")
VALUED = field("2.23", "the valuation time", f"{_OWN}/Valtn/TmStmp")
METHOD = field("2.24", "the valuation method", f"{_OWN}/Valtn/Tp")
_PORTFOLIO = f"{_TX}/CollPrtflCd/Prtfl"
BY_PORTFOLIO = term(
    "2.26", "the portfolio flag", f"{_PORTFOLIO}/Cd=true", f"{_PORTFOLIO}/NoPrtfl=false"
)
PORTFOLIO = term("2.27", "the portfolio code", f"{_PORTFOLIO}/Cd")
CONFIRMED = term("2.29", "the confirmation", f"{_TX}/TradConf=given")
MUST_CLEAR = term("2.30", "the clearing obligation", f"{_TX}/TradClr/ClrOblgtn")
CLEARED = term("2.31", "the cleared flag", f"{_CLEARED}=Y", f"{_TX}/TradClr/ClrSts/NonClrd=N")
CLEARED_AT = term("2.32", "the clearing time", f"{_CLEARED}/Dtls/ClrDtTm")
CCP = term("2.33", "the central counterparty", f"{_CLEARED}/Dtls/CCP/LEI")
AGREEMENT = term("2.34", "the type of master agreement", f"{_TX}/MstrAgrmt/Tp/Tp")
AGREEMENT_NAME = term("2.35", "the master agreement's name", f"{_TX}/MstrAgrmt/OthrMstrAgrmtDtls")
AGREEMENT_YEAR = term("2.36", "the master agreement's year", f"{_TX}/MstrAgrmt/Vrsn")
INTRAGROUP = term("2.37", "the intragroup flag", f"{_TX}/TradClr/IntraGrp")
COMPRESSED = term("2.38", "the compression flag", f"{_TX}/PstTradRskRdctnFlg")
_RISK_REDUCTION = f"{_TX}/PstTradRskRdctnEvt"
TECHNIQUE = field(
    "2.39", "the compression technique", f"{_RISK_REDUCTION}/Tchnq", used=IS_WHOLE_OR_END
)
PROVIDER = field(
    "2.40", "the compression's provider", f"{_RISK_REDUCTION}/SvcPrvdr/LEI", used=IS_WHOLE_OR_END
)
VENUE = term("2.41", "the venue", f"{_TX}/PltfmIdr")
EXECUTED = term("2.42", "the execution time", f"{_TX}/ExctnTmStmp")
EFFECTIVE = term("2.43", "the effective date", f"{_TX}/FctvDt")
EXPIRES = term("2.44", "the expiration date", f"{_TX}/XprtnDt")
ENDED = field("2.45", "the early termination date", f"{_TX}/EarlyTermntnDt")
SETTLES = term("2.46", "the final settlement date", f"{_TX}/SttlmDt")
DELIVERY = term("2.47", "the delivery type", f"{_TX}/DlvryTp")


def _payment(number: str, name: str, path: str) -> Field:
    return field(number, f"each other payment's {name}", f"{_TX}/OthrPmt/{path}", repeats=True)


PAYMENT_TYPE = _payment("2.73", "type", "PmtTp/Tp")
PAYMENT_AMOUNT = _payment("2.74", "amount", "PmtAmt/Amt")
PAYMENT_CURRENCY = _payment("2.75", "currency", "PmtAmt/Amt@Ccy")
PAYMENT_DATE = _payment("2.76", "date", "PmtDt")
PAYER = _payment("2.77", "payer", "PmtPyer/Lgl/LEI")
RECEIVER = _payment("2.78", "receiver", "PmtRcvr/Lgl/LEI")
SPOT_RATE = term("2.113", "the exchange rate", f"{_TX}/Ccy/XchgRate")
FORWARD_RATE = term("2.114", "the forward rate", f"{_TX}/Ccy/FwdXchgRate")
_PAIR = f"{_TX}/Ccy/XchgRateBsis/CcyPair"
PAIR = term("2.115", "the currency pair", f"{_PAIR}/BaseCcy", f"{_PAIR}/QtdCcy")
EVENT_TYPE = field("2.152", "the event type", f"{_TX}/DerivEvt/Tp")
EVENT_DATE = field("2.153", "the event date", f"{_TX}/DerivEvt/TmStmp/Dt")
LEVEL = field("2.154", "the level", "Lvl")


class Frequency(NamedTuple):
    """A period's two fields."""

    unit: Field
    multiplier: Field


class Leg:
    """A leg's fields. Their numbers run on from those of its notional and of its fixed rate."""

    def __init__(self, leg: int, element: str, notional: int, rate: int) -> None:
        def own(number: int, name: str, *paths: str, repeats: bool = False) -> Field:
            return term(f"2.{number}", f"leg {leg}'s {name}", *paths, repeats=repeats)

        def frequency(number: int, name: str, path: str) -> Frequency:
            unit = own(number, f"{name} unit", f"{path}/Unit")
            return Frequency(unit, own(number + 1, f"{name} multiplier", f"{path}/Val"))

        size, terms = f"{_TX}/NtnlAmt/{element}", f"{_TX}/IntrstRate/{element}"
        step, fixed, floating = f"{size}/SchdlPrd", f"{terms}/Fxd", f"{terms}/Fltg"
        self.notional = own(notional, "notional", f"{size}/Amt/Amt")
        self.currency = own(notional + 1, "currency", f"{size}/Amt/Amt@Ccy")
        self.starts = own(notional + 2, "step start", f"{step}/UadjstdFctvDt", repeats=True)
        self.ends = own(notional + 3, "step end", f"{step}/UadjstdEndDt", repeats=True)
        self.steps = own(notional + 4, "step notional", f"{step}/Amt/Amt", repeats=True)
        # A fraction is named as such, so that it fails the test for a percentage.
        self.rate = own(rate, "fixed rate", f"{fixed}/Rate/Rate", f"{fixed}/Rate/Dcml=a fraction")
        self.fixed_day_count = own(rate + 1, "fixed day count", f"{fixed}/DayCnt/Cd")
        self.fixed_payments = frequency(rate + 2, "fixed payment", f"{fixed}/PmtFrqcy/Term")
        self.index_code = own(rate + 5, "index code", f"{floating}/Rate/Cd")
        self.index = own(rate + 6, "index", f"{floating}/Nm")
        self.day_count = own(rate + 7, "floating day count", f"{floating}/DayCnt/Cd")
        self.payments = frequency(rate + 8, "floating payment", f"{floating}/PmtFrqcy/Term")
        self.tenor = frequency(rate + 10, "index tenor", f"{floating}/RefPrd")
        self.resets = frequency(rate + 12, "reset", f"{floating}/RstFrqcy/Term")
        spread = f"{floating}/Sprd"
        self.spread = own(rate + 14, "spread", f"{spread}/Pctg", f"{spread}/Dcml=a fraction")


FIRST_LEG, SECOND_LEG = Leg(1, "FrstLeg", 55, 79), Leg(2, "ScndLeg", 64, 95)
