"""Read what a bank sends: status reports, returns, notifications and statements."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from decimal import Decimal

from lxml import etree

from backoffice.errors import Refusal
from reporting.rules.settlement.balances import read_balances
from reporting.rules.settlement.cash_book import Balances
from reporting.rules.settlement.elements import (
    Element,
    all_at,
    amount_at,
    date_at,
    documents_in,
    text_at,
)
from reporting.rules.settlement.matching import STATEMENT, Advice, Nature

_CHARGES = frozenset({"CHRG", "FEES", "COMM"})
_RETURNS = frozenset({"RRTN", "UPDD"})


@dataclass(frozen=True)
class Part:
    """A message's items, or those of one statement in it, with the balances that can be used."""

    advices: tuple[Advice, ...]
    balances: Balances | None = None
    has_balances: bool = False


@dataclass(frozen=True)
class Message:
    """One document from the bank: what it says, item by item, and its XML."""

    message_type: str
    message_id: str
    parts: tuple[Part, ...]
    content: str

    @property
    def advices(self) -> tuple[Advice, ...]:
        """The items of all its parts."""
        return tuple(advice for part in self.parts for advice in part.advices)

    @property
    def digest(self) -> str:
        """A hash that is the same for a message however its file is encoded or laid out."""
        balances = [astuple(part.balances) for part in self.parts if part.balances]
        return self._hash([*map(_digested, self.advices), *balances])

    @property
    def first_digest(self) -> str:
        """The digest under which release 0.1.0, which saw no balances or returns, stored it."""
        plain = (
            replace(each, nature=Nature.ENTRY) if each.nature == Nature.RETURN else each
            for each in self.advices
        )
        return self._hash(list(map(_digested, plain)))

    def _hash(self, rows: Sequence[Sequence[object]]) -> str:
        said = [[self.message_type, self.message_id], *(list(map(str, row)) for row in rows)]
        return hashlib.sha256(repr(said).encode()).hexdigest()


def _digested(advice: Advice) -> list[object]:
    return [value for name, value in vars(advice).items() if name != "charges" or value]


def read_messages(content: bytes) -> list[Message]:
    """Return every ISO 20022 document in a file, whether it is bare or in an envelope.

    A file that is too large, is not XML, holds no such document or has an unreadable amount or date
    is refused.
    """
    documents = [_message(name, document) for name, document in documents_in(content)]
    if not documents:
        raise Refusal(
            "The file holds no ISO 20022 document (pacs.002, pacs.004, camt.053 or camt.054)."
        )
    return documents


def _message(message_type: str, document: Element) -> Message:
    message_id = text_at(document, "*/GrpHdr/MsgId")
    if message_type.startswith("pacs.002"):
        parts = [Part(tuple(_statuses(message_type, document)))]
    elif message_type.startswith("pacs.004"):
        parts = [Part(tuple(_returns(message_type, document)))]
    elif message_type.startswith((STATEMENT, "camt.054")):
        parts = [_account(message_type, each, document) for each in all_at(document, "*/*")]
    else:
        parts = [Part((Advice(message_type, Nature.OTHER, references=_given(message_id)),))]
    content = etree.tostring(document, encoding="unicode", with_tail=False)
    return Message(message_type, message_id, tuple(parts), content)


def _account(message_type: str, part: Element, document: Element) -> Part:
    entries = all_at(part, "Ntry")
    advices = tuple(advice for entry in entries for advice in _entries(message_type, entry))
    if message_type.startswith(STATEMENT) and all_at(part, "Bal"):
        return Part(advices, read_balances(part, document), has_balances=True)
    return Part(advices)


def _returns(message_type: str, document: Element) -> Iterator[Advice]:
    """A return may be given for each transaction, or once for the whole original message."""
    message_id, group = text_at(document, "*/GrpHdr/MsgId"), "*/OrgnlGrpInf"
    for number, item in enumerate(all_at(document, "*/TxInf") or [document], start=1):
        currency, amount = amount_at(item, "RtrdIntrBkSttlmAmt", "*/GrpHdr/TtlRtrdIntrBkSttlmAmt")
        if amount is None:
            raise Refusal(f"Line {item.sourceline}: the return lacks RtrdIntrBkSttlmAmt.")
        charges = (amount_at(charge, "Amt") for charge in all_at(item, "ChrgsInf"))
        yield Advice(
            message_type,
            Nature.RETURN,
            uetr=text_at(item, "OrgnlUETR").lower(),
            references=_given(
                text_at(item, "OrgnlEndToEndId"),
                text_at(item, "OrgnlInstrId"),
                text_at(item, "OrgnlGrpInf/OrgnlMsgId") or text_at(document, f"{group}/OrgnlMsgId"),
            ),
            bank_reference=text_at(item, "RtrId") or f"{message_id}/{number}",
            currency=currency,
            amount=amount,
            value_date=date_at(item, "IntrBkSttlmDt")
            or date_at(document, "*/GrpHdr/IntrBkSttlmDt"),
            reason=_reason(item, "RtrRsnInf") or _reason(document, f"{group}/RtrRsnInf"),
            charges=sum(
                (size for paid_in, size in charges if size and paid_in == currency), Decimal(0)
            ),
        )


def _statuses(message_type: str, document: Element) -> Iterator[Advice]:
    """A status may be given for each transaction, or once for the whole original message."""
    groups, transactions = (
        all_at(document, "*/OrgnlGrpInfAndSts"),
        all_at(document, "*/TxInfAndSts"),
    )
    if not groups and not transactions:
        raise Refusal(f"Line {document.sourceline}: the status report names no payment.")
    for item in transactions or groups:
        group = groups[0] if transactions and len(groups) == 1 else item
        currency, amount = amount_at(item, "OrgnlTxRef/IntrBkSttlmAmt")
        yield Advice(
            message_type,
            Nature.STATUS,
            status=(text_at(item, "TxSts") or text_at(group, "GrpSts")).upper(),
            uetr=text_at(item, "OrgnlUETR").lower(),
            references=_given(
                text_at(item, "OrgnlEndToEndId"),
                text_at(item, "OrgnlInstrId"),
                text_at(item, "OrgnlGrpInf/OrgnlMsgId") or text_at(group, "OrgnlMsgId"),
            ),
            bank_reference=text_at(item, "AcctSvcrRef", "ClrSysRef"),
            currency=currency,
            amount=amount,
            value_date=date_at(item, "FctvIntrBkSttlmDt/*"),
            reason=_reason(item, "StsRsnInf") or _reason(group, "StsRsnInf"),
        )


def _entries(message_type: str, entry: Element) -> Iterator[Advice]:
    """A batch gives one advice for each transaction, if it says how much each one moved."""
    details = all_at(entry, "NtryDtls/TxDtls")
    shares = [amount_at(item, "Amt", "AmtDtls/TxAmt/Amt") for item in details]
    batched = len(details) > 1 and all(amount is not None for _, amount in shares)
    if not batched:
        details, shares = details if len(details) == 1 else [entry], [amount_at(entry, "Amt")]
    for item, (currency, amount) in zip(details, shares, strict=True):
        direction = (batched and text_at(item, "CdtDbtInd")) or text_at(entry, "CdtDbtInd")
        if amount is None or direction not in ("DBIT", "CRDT"):
            raise Refusal(
                f"Line {entry.sourceline}: the entry lacks Amt, or CdtDbtInd of DBIT or CRDT."
            )
        yield Advice(
            message_type,
            _nature(entry, item),
            status=text_at(entry, "Sts/*", "Sts").upper(),
            uetr=text_at(item, "Refs/UETR").lower(),
            references=_given(
                *(text_at(item, f"Refs/{r}") for r in ("EndToEndId", "InstrId", "MsgId"))
            ),
            bank_reference=text_at(item, "Refs/AcctSvcrRef") or text_at(entry, "AcctSvcrRef"),
            currency=currency,
            amount=amount if direction == "DBIT" else -amount,
            value_date=date_at(entry, "ValDt/*") or date_at(item, "RltdDts/IntrBkSttlmDt"),
            reason=text_at(entry, "AddtlNtryInf"),
        )


def _nature(entry: Element, item: Element) -> Nature:
    if text_at(entry, "RvslInd") in ("true", "1"):
        return Nature.REVERSAL
    family = text_at(entry, "BkTxCd/Domn/Fmly/SubFmlyCd")
    if family in _CHARGES:
        return Nature.CHARGE
    return Nature.RETURN if family in _RETURNS or all_at(item, "RtrInf") else Nature.ENTRY


def _given(*references: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(r for r in references if r not in ("", "NOTPROVIDED")))


def _reason(element: Element, path: str) -> str:
    parts = all_at(element, f"{path}/Rsn/*") + all_at(element, f"{path}/AddtlInf")
    return " ".join(word for part in parts for word in (part.text or "").split())[:500]
