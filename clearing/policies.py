"""Who the house is, the days on which it opens, and how strict it is."""

from decimal import Decimal
from enum import StrEnum

from backoffice.errors import Refusal
from backoffice.policies import Amount, OneOf, Policy, Text, declare
from clearing.identifiers import validate_bic, validate_lei
from clearing.reference import load_conventions

LONGEST_NAME = 140  # As in ISO 20022.


class Checks(StrEnum):
    ENFORCE = "enforce"
    WARN = "warn"


def _name(text: str) -> str:
    name = " ".join(text.split())
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise Refusal(f"A name has from 1 to {LONGEST_NAME} printable characters.")
    return name


def _lei(text: str) -> str:
    validate_lei(lei := "".join(text.split()).upper())
    return lei


def _bic(text: str) -> str:
    validate_bic(bic := "".join(text.split()).upper())
    return bic


def _calendar(text: str) -> str:
    if text.lower() in ("", "none"):
        return ""
    conventions = load_conventions()
    codes = (conventions.centre(code).code for code in text.split("+") if code.strip())
    return "+".join(dict.fromkeys(codes))


HOUSE_NAME = declare(
    Policy(
        "house_name",
        "Name",
        "The house's name, on its pages, its statements and its FpML answers.",
        Text(_name),
        default="Novate",
        setting="HOUSE_NAME",
    )
)
HOUSE_LEI = declare(
    Policy(
        "house_lei",
        "LEI",
        "The house's legal entity identifier, in reports and FpML answers. Every UTI starts with "
        "it, so it cannot change once a contract has been reported.",
        Text(_lei),
        default="TEST00NOVATEHOUSE083",  # Made up, as is the BIC.
        setting="HOUSE_LEI",
    )
)
HOUSE_BIC = declare(
    Policy(
        "house_bic",
        "BIC",
        "The house's bank identifier code, in the payment orders that it has yet to send.",
        Text(_bic),
        default="NOVTGB20",
        setting="HOUSE_BIC",
    )
)
HOUSE_CALENDAR = declare(
    Policy(
        "house_calendar",
        "Calendar",
        "The days on which the house opens, such as GBLO or USNY+GBLO. With none, it opens "
        "whenever a currency that it has cleared can be paid.",
        Text(_calendar),
        default="",
        setting="HOUSE_CALENDAR",
    )
)
CHECKS = declare(
    Policy(
        "checks",
        "Checks",
        "Whether a failed check of eligibility, price, credit or market data is to refuse "
        "(enforce) or only be shown (warn). This release makes none of those checks, so both "
        "values admit the same trades and quotes.",
        OneOf(Checks),
        default=Checks.WARN,
    )
)
HOUSE_CAPITAL = declare(
    Policy(
        "house_capital",
        "Capital",
        "The house's own money, in USD, that is set aside to meet a member's default. This "
        "release keeps it on record, and draws nothing from it.",
        Amount("USD"),
        default=Decimal("0.00"),
    )
)
