"""Swift's CBPR+ usage rules, for the parts of a pacs.009 and a pacs.010 that the house writes.

A rule has the name that the usage guideline gives to it, or to the data type that it restricts.
Those without the prefix `CBPR_` are ISO 20022's own, but for two that have no published name and
start with `Novate_`.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from lxml import etree
from stdnum import bic

from backoffice.errors import Refusal
from clearing.rules.money import minor_unit
from reporting.rules.settlement import pacs
from reporting.rules.settlement.elements import Element, all_at, documents_in

_KINDS = ("pacs.009", "pacs.010")
_BIC = "FinInstnId/BICFI"
_FIN_X = r"0-9a-zA-Z/\-?:().,'+ "
_EXTENDED = _FIN_X + r"""!#$%&*=^_`{|}~";<>@\[\\\]"""
_METALS = frozenset({"XAU", "XAG", "XPD", "XPT"})
_THREE_DECIMALS = frozenset({"BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"})
_AMOUNT = re.compile(r"\d{1,30}(\.\d{0,30})?|\.\d{1,30}", re.ASCII)
_MEND_ACCOUNT = "Correct the member's settlement instruction, or NOVATE_BANK_ACCOUNTS."


@dataclass(frozen=True)
class Breach:
    """A rule that a message breaks, where and how, and what to do about it."""

    rule: str
    field: str
    problem: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.field} {self.problem} ({self.rule}). {self.remedy}"


@dataclass(frozen=True)
class _Order:
    message_type: str
    header: Element
    document: Element

    def at(self, path: str) -> list[Element]:
        """A path starts at the header if it says so, and otherwise anywhere in the document."""
        if path.startswith("AppHdr/"):
            return all_at(self.header, path.removeprefix("AppHdr/"))
        return all_at(self.document, f"**/{path}")

    def text(self, path: str) -> str:
        return next((found.text or "" for found in self.at(path)), "")

    @property
    def is_debit(self) -> bool:
        return self.message_type.startswith("pacs.010")


# A check yields each field at fault, and what is wrong with it.
Faults = Iterator[tuple[str, str]]
Check = Callable[[_Order], Faults]


@dataclass(frozen=True)
class Rule:
    """A usage rule: its name, how it is checked, and the remedy for a breach."""

    name: str
    check: Check
    remedy: str


def is_payment_message(content: bytes) -> bool:
    """Say whether a file holds a pacs.009 or a pacs.010. A file that cannot be read does not."""
    try:
        return any(name.startswith(_KINDS) for name, _ in documents_in(content))
    except Refusal:
        return False


def check_payment_file(content: bytes) -> list[Breach]:
    """Return the rules that the payment orders in a file break. A file with none is refused."""
    orders = [
        _Order(name, _header_of(document), document)
        for name, document in documents_in(content)
        if name.startswith(_KINDS)
    ]
    if not orders:
        raise Refusal("The file holds no payment order (pacs.009 or pacs.010).")
    return [
        Breach(rule.name, field, problem, rule.remedy)
        for order in orders
        for rule in RULES
        for field, problem in rule.check(order)
    ]


def _header_of(document: Element) -> Element:
    """The header stands before its document, or before a wrapper around that."""
    for element in (document, *document.iterancestors()):
        before = next(element.itersiblings("{*}AppHdr", "{*}Document", preceding=True), None)
        if before is not None:
            return before if etree.QName(before).localname == "AppHdr" else etree.Element("AppHdr")
    return etree.Element("AppHdr")


def _each(is_good: Callable[[str], object], problem: str, *paths: str) -> Check:
    def check(order: _Order) -> Faults:
        for path in paths:
            for found in order.at(path):
                if not is_good(text := found.text or ""):
                    yield path, f"is {text[:40]!r}, which {problem}"

    return check


def _matching(pattern: str, problem: str, *paths: str) -> Check:
    return _each(re.compile(pattern, re.DOTALL | re.ASCII).fullmatch, problem, *paths)


def _restricted(most: int, *paths: str, characters: str = _FIN_X) -> Check:
    problem = f"is not 1 to {most} characters of Swift's set"
    return _matching(f"[{characters}]{{1,{most}}}", problem, *paths)


def _same(*pairs: tuple[str, str], unless: Callable[[_Order], bool] = lambda _: False) -> Check:
    def check(order: _Order) -> Faults:
        for path, other in () if unless(order) else pairs:
            found, wanted = order.text(path), order.text(other)
            if found and wanted and found != wanted:
                yield path, f"is {found[:40]!r}, and {other} is {wanted[:40]!r}"

    return check


def _mandatory(order: _Order) -> Faults:
    paths = [
        *(f"AppHdr/{role}/FIId/{_BIC}" for role in ("Fr", "To")),
        *(f"AppHdr/{name}" for name in ("BizMsgIdr", "MsgDefIdr", "CreDt")),
        *(f"GrpHdr/{name}" for name in ("MsgId", "CreDtTm", "NbOfTxs")),
        *(f"PmtId/{name}" for name in ("InstrId", "EndToEndId", "UETR")),
        *("IntrBkSttlmAmt", "IntrBkSttlmDt", f"InstgAgt/{_BIC}", f"InstdAgt/{_BIC}"),
        *("Dbtr/FinInstnId", "Cdtr/FinInstnId", "CdtId" if order.is_debit else "SttlmMtd"),
    ]
    yield from ((path, "is missing") for path in paths if not order.at(path))


def _business_service(order: _Order) -> Faults:
    if not (service := order.text("AppHdr/BizSvc")):
        yield "AppHdr/BizSvc", "is missing"
    elif not pacs.SERVICE.fullmatch(service):
        yield "AppHdr/BizSvc", f"is {service[:40]!r}, which is no CBPR+ service"


def _definition(order: _Order) -> Faults:
    named = order.text("AppHdr/MsgDefIdr")
    if named and named != order.message_type:
        yield "AppHdr/MsgDefIdr", f"is {named[:40]!r}, and the document is a {order.message_type}"
    if order.message_type not in (pacs.CREDIT_TRANSFER, pacs.DIRECT_DEBIT):
        yield "Document", f"is a {order.message_type}, a version that CBPR+ does not use"


def _one_transaction(order: _Order) -> Faults:
    yield from _matching("1", "is not 1", "GrpHdr/NbOfTxs")(order)
    name = "DrctDbtTxInf" if order.is_debit else "CdtTrfTxInf"
    if (count := len(order.at(name))) > 1:
        yield name, f"is there {count} times"


def _account_numbers(order: _Order) -> Faults:
    pattern = f"(?!/|.*//|.*/$)[{_FIN_X}]{{1,34}}"
    problem = "is not 1 to 34 characters of Swift's set, with any slash single and inside"
    return _matching(pattern, problem, "DbtrAcct/Id/Othr/Id", "CdtrAcct/Id/Othr/Id")(order)


def _amounts(order: _Order) -> Iterator[tuple[str, int | None, int]]:
    """Each currency with the amount's digits, or None if it is no amount, and its decimals."""
    for found in order.at("IntrBkSttlmAmt"):
        text = (found.text or "").strip()
        whole, _, decimals = text.partition(".")
        digits = len(whole.lstrip("0") + decimals.rstrip("0"))
        yield found.get("Ccy", ""), digits if _AMOUNT.fullmatch(text) else None, len(decimals)


def _size(order: _Order) -> Faults:
    for _, digits, _ in _amounts(order):
        if digits is None:
            yield "IntrBkSttlmAmt", "is not a number without a sign"
        elif digits > 14:
            yield "IntrBkSttlmAmt", f"has {digits} digits, and 14 are allowed"


def _decimals(order: _Order) -> Faults:
    for currency, _, decimals in _amounts(order):
        most = 3 if currency in _THREE_DECIMALS else 0 if minor_unit(currency) == Decimal(1) else 2
        if decimals > most:
            yield "IntrBkSttlmAmt", f"has {decimals} decimals, and {currency[:3]} has {most}"


def _currency(order: _Order) -> Faults:
    for currency, _, _ in _amounts(order):
        if currency in _METALS or not re.fullmatch("[A-Z]{3}", currency):
            yield "IntrBkSttlmAmt/@Ccy", f"is {currency[:10]!r}, which is no currency of payment"


def _agents_alone(order: _Order) -> Faults:
    for agent in order.at("FinInstnId"):
        parts = {etree.QName(part).localname for part in agent.iterchildren(etree.Element)}
        if "BICFI" in parts and parts & {"Nm", "PstlAdr"}:
            yield "FinInstnId", "has a name or an address beside its BIC"


def _name_with_address(order: _Order) -> Faults:
    for agent in order.at("FinInstnId"):
        if bool(all_at(agent, "Nm")) != bool(all_at(agent, "PstlAdr")):
            yield "FinInstnId", "has only one of a name and an address"


def _addressee(order: _Order) -> Faults:
    """A head office's BIC is the same with XXX and without."""
    to, holder = order.text(f"InstdAgt/{_BIC}"), order.text(f"DbtrAgt/{_BIC}")
    if order.is_debit and to and holder and to.ljust(11, "X") != holder.ljust(11, "X"):
        yield f"InstdAgt/{_BIC}", f"is {to[:11]!r}, and {holder[:11]!r} keeps the debtor's account"


def _is_copy(order: _Order) -> bool:
    return order.text("AppHdr/CpyDplct") in ("COPY", "CODU")


def _is_bic(text: str) -> bool:
    return text == bic.compact(text) and bic.is_valid(text)


RULES = (
    Rule("Novate_Mandatory_Elements", _mandatory, "Add it: CBPR+ requires it."),
    Rule(
        "CBPR_Business_Service_Usage_TextualRule",
        _business_service,
        f"Name the service that the bank uses, such as {pacs.DEFAULT_SERVICE}.",
    ),
    Rule(
        "CBPR_Business_Message_Identifier_TextualRule",
        _same(("AppHdr/BizMsgIdr", "GrpHdr/MsgId")),
        "Give the header the document's message id.",
    ),
    Rule(
        "CBPR_Message_Definition_Identifier_TextualRule",
        _definition,
        f"Use {pacs.CREDIT_TRANSFER} or {pacs.DIRECT_DEBIT}, in the header and the document.",
    ),
    Rule(
        "CBPR_From_To_Instructing_Instructed_Agent_BIC_1_FormalRule",
        _same(
            (f"AppHdr/Fr/FIId/{_BIC}", f"InstgAgt/{_BIC}"),
            (f"AppHdr/To/FIId/{_BIC}", f"InstdAgt/{_BIC}"),
            unless=_is_copy,
        ),
        "Send the message from its instructing agent to its instructed agent.",
    ),
    Rule(
        "CBPR_Priority_Instruction_Priority_FormalRule",
        _same(("AppHdr/Prty", "PmtTpInf/InstrPrty")),
        "Give both the same priority.",
    ),
    Rule(
        "CBPR_DateTime",
        _matching(
            r"\d{4}-\d\d-\d\dT[\d:.]+[+-](0\d|1[0-3]):[0-5]\d",
            "is not a time with its offset from UTC",
            *("AppHdr/CreDt", "GrpHdr/CreDtTm"),
        ),
        "End the time with an offset, such as +00:00, and not with Z.",
    ),
    Rule("Max15NumericText_fixed", _one_transaction, "Send each payment in a message of its own."),
    Rule(
        "SettlementMethod1Code",
        _matching("INDA|INGA", "is neither INDA nor INGA", "SttlmMtd"),
        "Use INDA where the instructed agent keeps the account.",
    ),
    Rule("CBPR_RestrictedFINXMax16Text", _restricted(16, "PmtId/InstrId"), "Use a shorter id."),
    Rule(
        "CBPR_RestrictedFINXMax35Text",
        _restricted(35, "AppHdr/BizMsgIdr", "GrpHdr/MsgId", "PmtId/EndToEndId", "CdtId"),
        "Use a shorter id, of letters and digits.",
    ),
    Rule("CBPR_RestrictedFINXMax34Text", _account_numbers, _MEND_ACCOUNT),
    Rule(
        "CBPR_RestrictedFINXMax140Text_Extended",
        _restricted(140, "RmtInf/Ustrd", characters=_EXTENDED),
        "Shorten the text, and leave out accents and line breaks.",
    ),
    Rule(
        "CBPR_Instruction_Identification_FormalRule",
        _matching("(?!/|.*//|.*/$).*", "has a slash at an end, or two together", "PmtId/InstrId"),
        "Take out the slash.",
    ),
    Rule(
        "CBPR_End_To_End_Identification_FormalRule",
        _matching(
            "(?!/|.{15}/|.{0,14}//).*",
            "has a slash first or sixteenth, or two together between those",
            "PmtId/EndToEndId",
        ),
        "Take out the slash.",
    ),
    Rule(
        "UUIDv4Identifier",
        _matching(
            "[a-f0-9]{8}-[a-f0-9]{4}-4[a-f0-9]{3}-[89ab][a-f0-9]{3}-[a-f0-9]{12}",
            "is not a version 4 UUID in small letters",
            "PmtId/UETR",
        ),
        "Give the payment a new UETR.",
    ),
    Rule("CBPR_Amount", _size, "Agree with the bank how the amount is to be paid."),
    Rule("CurrencyAmount", _decimals, "Round the amount to the currency's smallest unit."),
    Rule("CBPR_Interbank_Settlement_Currency_FormalRule", _currency, "Pay in a currency."),
    Rule(
        "BICFI",
        _each(_is_bic, "is not a BIC", _BIC, f"AppHdr/*/FIId/{_BIC}"),
        "Correct the BIC of the house, its bank, the member or the settlement instruction.",
    ),
    Rule("IBAN", _each(pacs.is_iban, "has the wrong check digits", "Id/IBAN"), _MEND_ACCOUNT),
    Rule("CBPR_Agent_Option_1_TextualRule", _agents_alone, "Give the BIC alone, or with an LEI."),
    Rule("CBPR_Agent_Name_Postal_Address_FormalRule", _name_with_address, "Give both, or a BIC."),
    Rule(
        "Novate_Debit_Addressee",
        _addressee,
        "Address a direct debit to the bank that keeps the debtor's account.",
    ),
)
