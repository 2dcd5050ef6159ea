"""How the house writes to its bank and to the trade repositories."""

import re
from enum import StrEnum

from backoffice.errors import Refusal
from backoffice.policies import OneOf, Policy, Text, declare
from reporting.rules.settlement import pacs
from reporting.rules.trade_reports.emir_messages import Addresses, Version


def _service(text: str) -> str:
    service = text.strip().lower()
    if not pacs.CORE_SERVICE.fullmatch(service):
        raise Refusal(
            f"Write the service as swift.cbprplus and two digits: {pacs.DEFAULT_SERVICE}."
        )
    return service


PAYMENT_SERVICE = declare(
    Policy(
        "payment_service",
        "Swift business service",
        "The edition of the CBPR+ usage guidelines that payment orders name in their headers. "
        "It changes with Swift's standards releases, so ask the bank.",
        Text(_service),
        default=pacs.DEFAULT_SERVICE,
    )
)


class Header(StrEnum):
    NONE = "none"
    BUSINESS = "business"


def _address(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9]{1,35}", text):
        raise Refusal(f"“{text}” is not a code of up to 35 letters and digits.")
    return text.upper()


def _address_if_any(text: str) -> str:
    return "" if text.lower() in ("", "none") else _address(text)


EMIR_VERSION = declare(
    Policy(
        "emir_version",
        "EMIR version",
        "The version of EMIR trade reports. DTCC and ESMA's guideline take auth.030.001.03, which "
        "brings margin reports of auth.108.001.01.",
        OneOf(Version),
        default=Version.LATER,
    )
)
EMIR_HEADER = declare(
    Policy(
        "emir_header",
        "EMIR header",
        "Whether each EMIR message goes inside a business header (business), as DTCC asks, or bare "
        "(none).",
        OneOf(Header),
        default=Header.NONE,
    )
)
EMIR_SENDER = declare(
    Policy(
        "emir_sender",
        "EMIR sender",
        "The code that the repository gave the house, for the business header. With none, it is "
        "the house's LEI.",
        Text(_address_if_any),
        default="",
    )
)
EMIR_RECIPIENT = declare(
    Policy(
        "emir_recipient",
        "EMIR recipient",
        "The repository's code, for the business header. DDRIE is DTCC's in the EU.",
        Text(_address),
        default="DDRIE",
    )
)


def emir_addresses(house_lei: str) -> Addresses | None:
    """Return whom the business header of EMIR messages names, or None if they have no header."""
    if EMIR_HEADER.value() == Header.NONE:
        return None
    return Addresses(EMIR_SENDER.value() or house_lei, EMIR_RECIPIENT.value())
