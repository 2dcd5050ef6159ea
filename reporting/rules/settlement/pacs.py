"""Payment orders as ISO 20022 messages: pacs.009 to pay, pacs.010 to collect."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from uuid import UUID

from stdnum import iban

from clearing.rules.money import round_money
from reporting.rules.iso20022 import DECLARATION, NAMESPACE, Xml, tag

CREDIT_TRANSFER = "pacs.009.001.08"
DIRECT_DEBIT = "pacs.010.001.03"
HEADER = "head.001.001.02"
ENVELOPE = "urn:swift:xsd:envelope"
DEFAULT_SERVICE = "swift.cbprplus.03"
CORE_SERVICE = re.compile(r"swift\.cbprplus\.[0-9]{2}")
SERVICE = re.compile(r"swift\.cbprplus(\.[a-z]{3})?\.[0-9]{2}")
INSTRUCTION_ID_LENGTH = 16


@dataclass(frozen=True)
class Party:
    """An institution, and where its money is held if that is known."""

    bic: str
    agent_bic: str = ""
    account: str = ""


@dataclass(frozen=True)
class Payment:
    """What an order's message says.

    `amount` is positive if it is the member's to receive. `service` names the usage guidelines.
    """

    reference: str
    uetr: UUID
    currency: str
    amount: Decimal
    value_date: date
    house: Party
    member: Party
    narrative: str
    created_at: datetime
    service: str = DEFAULT_SERVICE

    @property
    def addressee(self) -> str:
        """The BIC of the bank that keeps the account to be debited, which alone can act."""
        if self.amount < 0 and self.member.agent_bic:
            return self.member.agent_bic
        return self.house.agent_bic


def message_type(amount: Decimal) -> str:
    """Return the message that moves an amount, which is positive if the member receives it."""
    return CREDIT_TRANSFER if amount > 0 else DIRECT_DEBIT


def envelope(payment: Payment) -> str:
    """Return a payment's header and document as one file, as a SWIFT gateway takes them."""
    return (
        DECLARATION + tag("Envelope", _header(payment), _document(payment), xmlns=ENVELOPE) + "\n"
    )


def _header(payment: Payment) -> Xml:
    return tag(
        "AppHdr",
        _institution("Fr/FIId", payment.house.bic),
        _institution("To/FIId", payment.addressee),
        tag("BizMsgIdr", payment.reference),
        tag("MsgDefIdr", message_type(payment.amount)),
        tag("BizSvc", payment.service),
        tag("CreDt", _created(payment)),
        xmlns=NAMESPACE + HEADER,
    )


def _document(payment: Payment) -> Xml:
    body = _credit_transfer(payment) if payment.amount > 0 else _direct_debit(payment)
    return tag("Document", body, xmlns=NAMESPACE + message_type(payment.amount))


def _credit_transfer(payment: Payment) -> Xml:
    house, member = payment.house, payment.member
    return tag(
        "FICdtTrf",
        _group_header(payment, tag("SttlmInf/SttlmMtd", "INDA")),
        tag(
            "CdtTrfTxInf",
            *_what_and_when(payment),
            *_route(payment),
            _institution("Dbtr", house.bic),
            _account("DbtrAcct", house.account),
            _institution("DbtrAgt", house.agent_bic),
            _institution("CdtrAgt", member.agent_bic),
            _institution("Cdtr", member.bic),
            _account("CdtrAcct", member.account),
            tag("RmtInf/Ustrd", payment.narrative[:140]),
        ),
    )


def _direct_debit(payment: Payment) -> Xml:
    house, member = payment.house, payment.member
    return tag(
        "FIDrctDbt",
        _group_header(payment),
        tag(
            "CdtInstr",
            tag("CdtId", payment.reference),
            *_route(payment),
            _institution("CdtrAgt", house.agent_bic),
            _institution("Cdtr", house.bic),
            _account("CdtrAcct", house.account),
            tag(
                "DrctDbtTxInf",
                *_what_and_when(payment),
                _institution("Dbtr", member.bic),
                _account("DbtrAcct", member.account),
                _institution("DbtrAgt", member.agent_bic),
                tag("RmtInf/Ustrd", payment.narrative[:140]),
            ),
        ),
    )


def _group_header(payment: Payment, *rest: Xml) -> Xml:
    return tag(
        "GrpHdr",
        tag("MsgId", payment.reference),
        tag("CreDtTm", _created(payment)),
        tag("NbOfTxs", "1"),
        *rest,
    )


def _what_and_when(payment: Payment) -> tuple[Xml, ...]:
    amount = round_money(abs(payment.amount), payment.currency)
    return (
        tag(
            "PmtId",
            tag("InstrId", payment.reference[-INSTRUCTION_ID_LENGTH:]),
            tag("EndToEndId", payment.reference),
            tag("UETR", str(payment.uetr)),
        ),
        tag("IntrBkSttlmAmt", f"{amount:f}", Ccy=payment.currency),
        tag("IntrBkSttlmDt", payment.value_date.isoformat()),
    )


def _route(payment: Payment) -> tuple[Xml, Xml]:
    return _institution("InstgAgt", payment.house.bic), _institution("InstdAgt", payment.addressee)


def _institution(role: str, bic: str) -> Xml:
    return tag(f"{role}/FinInstnId/BICFI", bic)


def _account(role: str, number: str) -> Xml:
    if is_iban(number):
        return tag(f"{role}/Id/IBAN", iban.compact(number))
    return tag(f"{role}/Id/Othr/Id", number)


def is_iban(number: str) -> bool:
    """Say whether an account number is an IBAN with the right check digits."""
    return iban.is_valid(number, check_country=False)


def _created(payment: Payment) -> str:
    return payment.created_at.astimezone(UTC).isoformat(timespec="seconds")
