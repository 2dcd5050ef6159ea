"""Read what a bank sends: pacs.002 status reports, camt.054 notifications, camt.053 statements."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypeAlias

from lxml import etree

from backoffice.errors import Refusal
from backoffice.safe_xml import parse_xml
from reporting.rules.iso20022 import NAMESPACE
from reporting.rules.settlement.matching import Advice, Nature

MAX_BYTES = 20_000_000
MOST_TAGS = 1_000_000
_DOCUMENT = re.compile(rf"\{{{NAMESPACE}([a-z]{{4}}\.\d{{3}}\.\d{{3}}\.\d\d)\}}Document")
_AMOUNT = re.compile(r"\+?(\d{1,15}(\.\d{0,5})?|\.\d{1,5})", re.ASCII)
_CHARGES = frozenset({"CHRG", "FEES", "COMM"})

Element: TypeAlias = etree._Element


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
    if len(content) > MAX_BYTES:
        raise Refusal(f"The file is larger than {MAX_BYTES // 1_000_000} MB.")
    documents = []
    for element in parse_xml(content, MOST_TAGS).iter("{*}Document"):
        if found := _DOCUMENT.fullmatch(element.tag):
            if any(_DOCUMENT.fullmatch(e.tag) for e in element.iterancestors("{*}Document")):
                raise Refusal(f"Line {element.sourceline}: one document is nested in another.")
            documents.append(_message(found[1], element))
    if not documents:
        raise Refusal("The file holds no ISO 20022 document (pacs.002, camt.053 or camt.054).")
    return documents


def _message(message_type: str, document: Element) -> Message:
    message_id = _text(document, "*/GrpHdr/MsgId")
    if message_type.startswith("pacs.002"):
        advices = tuple(_statuses(message_type, document))
    elif message_type.startswith(("camt.053", "camt.054")):
        entries = _all(document, "*/*/Ntry")
        advices = tuple(advice for entry in entries for advice in _entries(message_type, entry))
    else:
        advices = (Advice(message_type, Nature.OTHER, references=_given(message_id)),)
    content = etree.tostring(document, encoding="unicode", with_tail=False)
    return Message(message_type, message_id, advices, content)


def _statuses(message_type: str, document: Element) -> Iterator[Advice]:
    """A status may be given for each transaction, or once for the whole original message."""
    groups, transactions = _all(document, "*/OrgnlGrpInfAndSts"), _all(document, "*/TxInfAndSts")
    if not groups and not transactions:
        raise Refusal(f"Line {document.sourceline}: the status report names no payment.")
    for item in transactions or groups:
        group = groups[0] if transactions and len(groups) == 1 else item
        currency, amount = _amount(item, "OrgnlTxRef/IntrBkSttlmAmt")
        yield Advice(
            message_type,
            Nature.STATUS,
            status=(_text(item, "TxSts") or _text(group, "GrpSts")).upper(),
            uetr=_text(item, "OrgnlUETR").lower(),
            references=_given(
                _text(item, "OrgnlEndToEndId"),
                _text(item, "OrgnlInstrId"),
                _text(item, "OrgnlGrpInf/OrgnlMsgId") or _text(group, "OrgnlMsgId"),
            ),
            bank_reference=_text(item, "AcctSvcrRef", "ClrSysRef"),
            currency=currency,
            amount=amount,
            value_date=_date(item, "FctvIntrBkSttlmDt/*"),
            reason=_reason(item) or _reason(group),
        )


def _entries(message_type: str, entry: Element) -> Iterator[Advice]:
    """A batch gives one advice for each transaction, if it says how much each one moved."""
    details = _all(entry, "NtryDtls/TxDtls")
    shares = [_amount(item, "Amt", "AmtDtls/TxAmt/Amt") for item in details]
    batched = len(details) > 1 and all(amount is not None for _, amount in shares)
    if not batched:
        details, shares = details if len(details) == 1 else [entry], [_amount(entry, "Amt")]
    for item, (currency, amount) in zip(details, shares, strict=True):
        direction = (batched and _text(item, "CdtDbtInd")) or _text(entry, "CdtDbtInd")
        if amount is None or direction not in ("DBIT", "CRDT"):
            raise Refusal(
                f"Line {entry.sourceline}: the entry lacks Amt, or CdtDbtInd of DBIT or CRDT."
            )
        yield Advice(
            message_type,
            _nature(entry),
            status=_text(entry, "Sts/*", "Sts").upper(),
            uetr=_text(item, "Refs/UETR").lower(),
            references=_given(
                *(_text(item, f"Refs/{r}") for r in ("EndToEndId", "InstrId", "MsgId"))
            ),
            bank_reference=_text(item, "Refs/AcctSvcrRef") or _text(entry, "AcctSvcrRef"),
            currency=currency,
            amount=amount if direction == "DBIT" else -amount,
            value_date=_date(entry, "ValDt/*") or _date(item, "RltdDts/IntrBkSttlmDt"),
            reason=_text(entry, "AddtlNtryInf"),
        )


def _nature(entry: Element) -> Nature:
    if _text(entry, "RvslInd") in ("true", "1"):
        return Nature.REVERSAL
    is_charge = _text(entry, "BkTxCd/Domn/Fmly/SubFmlyCd") in _CHARGES
    return Nature.CHARGE if is_charge else Nature.ENTRY


def _all(element: Element, path: str) -> list[Element]:
    return element.findall("/".join(f"{{*}}{name}" for name in path.split("/")))


def _text(element: Element, *paths: str) -> str:
    """The first text found, on one line and cut to the longest that ISO 20022 allows here."""
    texts = (found.text or "" for path in paths for found in _all(element, path))
    return next(filter(None, (" ".join(text.split()) for text in texts)), "")[:500]


def _given(*references: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(r for r in references if r not in ("", "NOTPROVIDED")))


def _reason(element: Element) -> str:
    parts = _all(element, "StsRsnInf/Rsn/*") + _all(element, "StsRsnInf/AddtlInf")
    return " ".join(word for part in parts for word in (part.text or "").split())[:500]


def _amount(element: Element, *paths: str) -> tuple[str, Decimal | None]:
    for found in (found for path in paths for found in _all(element, path)):
        text, currency = (found.text or "").strip(), found.get("Ccy", "")
        if not _AMOUNT.fullmatch(text) or not re.fullmatch("[A-Z]{3}", currency):
            shown = f"{currency[:10]} {text[:40]}".strip()
            raise Refusal(f"Line {found.sourceline}: '{shown}' is not a currency and an amount.")
        return currency, Decimal(text)
    return "", None


def _date(element: Element, path: str) -> date | None:
    text = _text(element, path)
    try:
        return date.fromisoformat(text[:10]) if text else None
    except ValueError:
        raise Refusal(f"Line {element.sourceline}: '{text[:40]}' is not a date.") from None
