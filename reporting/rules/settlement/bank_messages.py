"""Read what a bank sends: pacs.002 status reports, camt.054 notifications, camt.053 statements."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

from lxml import etree

from backoffice.errors import Refusal
from reporting.rules.settlement.elements import (
    Element,
    all_at,
    amount_at,
    date_at,
    documents_in,
    text_at,
)
from reporting.rules.settlement.matching import Advice, Nature

_CHARGES = frozenset({"CHRG", "FEES", "COMM"})


@dataclass(frozen=True)
class Message:
    """One document from the bank: what it says, item by item, and its XML."""

    message_type: str
    message_id: str
    advices: tuple[Advice, ...]
    content: str

    @property
    def digest(self) -> str:
        """A hash that is the same for a message however its file is encoded or laid out."""
        said = [[self.message_type, self.message_id]]
        said += [[str(value) for value in vars(advice).values()] for advice in self.advices]
        return hashlib.sha256(repr(said).encode()).hexdigest()


def read_messages(content: bytes) -> list[Message]:
    """Return every ISO 20022 document in a file, whether it is bare or in an envelope.

    A file that is too large, is not XML, holds no such document or has an unreadable amount or date
    is refused.
    """
    documents = [_message(name, document) for name, document in documents_in(content)]
    if not documents:
        raise Refusal("The file holds no ISO 20022 document (pacs.002, camt.053 or camt.054).")
    return documents


def _message(message_type: str, document: Element) -> Message:
    message_id = text_at(document, "*/GrpHdr/MsgId")
    if message_type.startswith("pacs.002"):
        advices = tuple(_statuses(message_type, document))
    elif message_type.startswith(("camt.053", "camt.054")):
        entries = all_at(document, "*/*/Ntry")
        advices = tuple(advice for entry in entries for advice in _entries(message_type, entry))
    else:
        advices = (Advice(message_type, Nature.OTHER, references=_given(message_id)),)
    content = etree.tostring(document, encoding="unicode", with_tail=False)
    return Message(message_type, message_id, advices, content)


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
            reason=_reason(item) or _reason(group),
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
            _nature(entry),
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


def _nature(entry: Element) -> Nature:
    if text_at(entry, "RvslInd") in ("true", "1"):
        return Nature.REVERSAL
    is_charge = text_at(entry, "BkTxCd/Domn/Fmly/SubFmlyCd") in _CHARGES
    return Nature.CHARGE if is_charge else Nature.ENTRY


def _given(*references: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(r for r in references if r not in ("", "NOTPROVIDED")))


def _reason(element: Element) -> str:
    parts = all_at(element, "StsRsnInf/Rsn/*") + all_at(element, "StsRsnInf/AddtlInf")
    return " ".join(word for part in parts for word in (part.text or "").split())[:500]
