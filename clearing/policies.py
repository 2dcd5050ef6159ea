"""Who the house is, the days on which it opens, and how strict it is."""

import re
from decimal import Decimal
from enum import StrEnum

from backoffice.errors import Refusal
from backoffice.policies import Amount, OneOf, Policy, Text, declare
from backoffice.policies.sizes import Size
from clearing.identifiers import validate_bic, validate_lei
from clearing.readers.conventions import load_conventions
from pricing import Conventions, PricingError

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
    parts = filter(str.strip, re.split(r"[+,;&/]| and ", text, flags=re.IGNORECASE))
    return "+".join(dict.fromkeys(code for part in parts for code in _codes(conventions, part)))


def _codes(conventions: Conventions, text: str) -> list[str]:
    """The code of the one centre that has this name, or else the codes that the text lists."""
    wanted = " ".join(text.casefold().split())
    named = [
        centre.code
        for centre in conventions.centres.values()
        if wanted in (name := centre.name.casefold(), name.partition(" (")[0])
    ]
    try:
        return [conventions.centre(code).code for code in text.split()]
    except PricingError:
        if len(named) == 1:
            return named
        raise Refusal(
            f"Unknown calendar {text.strip()!r}. Give a code such as GBLO, several such as "
            f"USNY+GBLO, or none. The codes are {', '.join(sorted(conventions.centres))}."
        ) from None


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
        "Whether a failed check of eligibility, price or market data stops the trade or the close "
        "(enforce), or is only recorded and shown (warn).",
        OneOf(Checks),
        default=Checks.WARN,
    )
)
HOUSE_CAPITAL = declare(
    Policy(
        "house_capital",
        "Capital",
        "The house's own money, in USD, that is set aside to meet a member's default. It is used "
        "after the defaulter's contribution and before any survivor's, and falls by what is used.",
        Amount("USD"),
        default=Decimal("0.00"),
    )
)
RATE_TOLERANCE = declare(
    Policy(
        "rate_tolerance_bp",
        "Tolerance for rates",
        "How many basis points a quote or a fixing of a rate may move, or stand out from its "
        "neighbouring tenors, before it is flagged.",
        Size("bp"),
        default=Decimal(50),
    )
)
LEVEL_TOLERANCE = declare(
    Policy(
        "level_tolerance_pct",
        "Tolerance for levels",
        "By what percentage an exchange rate or a price index may move, or stand out from its "
        "neighbouring tenors, before it is flagged.",
        Size("%"),
        default=Decimal(10),
    )
)
