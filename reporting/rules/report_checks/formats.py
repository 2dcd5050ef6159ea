"""The forms that a field's text may be required to have."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from stdnum import lei

from reporting.rules.report_checks.sheet import Test
from reporting.rules.trade_reports.identifiers import is_upi

_VERDICTS_KEPT = 50_000  # Dates and LEIs are slow to test, and come again on every page.


@dataclass(frozen=True)
class Format:
    """A test of one value, with words that complete "it must be".

    `test_lines`, if there is one, passes a text whose every line is empty or would pass `test`.
    """

    words: str
    test: Test
    test_lines: Test | None = None


def pattern(words: str, expression: str) -> Format:
    """Return the format of the texts that match a regular expression from end to end."""
    lines = re.compile(f"(?:(?:{expression})\\n|\\n)*+", re.ASCII | re.MULTILINE)
    return Format(words, re.compile(expression, re.ASCII).fullmatch, lines.fullmatch)


def codes(*allowed: str) -> Format:
    """Return the format that allows only these texts."""
    return Format(listed(allowed), frozenset(allowed).__contains__)


def listed(names: tuple[str, ...]) -> str:
    """Join names as in "A, B or C"."""
    return " or ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def number(digits: int, decimals: int, signed: bool = False) -> Format:
    """Return the format of a number with at most so many digits, so many of them decimals."""
    whole = rf"\d{{1,{digits}}}"
    fraction = rf"(?=[\d.]{{2,{digits + 1}}}$)\d*\.\d{{1,{decimals}}}"
    sign, kind = ("-?", "a number") if signed else ("", "a number with no sign,")
    words = f"{kind} of up to {digits} digits, at most {decimals} of them decimals"
    return pattern(words, f"{sign}(?:{fraction}|{whole})")


def _moment(words: str, expression: str) -> Format:
    @lru_cache(maxsize=_VERDICTS_KEPT)
    def exists(text: str) -> bool:
        with suppress(ValueError):
            return bool(re.fullmatch(expression, text, re.ASCII) and datetime.fromisoformat(text))
        return False

    return Format(words, exists)


_LEI = re.compile("[A-Z0-9]{18}[0-9]{2}").fullmatch
_NOT_MONEY = frozenset({"XAG", "XAU", "XPD", "XPT", "XDR", "XEU", "XFU", "XXX"})

DATE = _moment("a date, as in 2026-12-21", r"\d{4}-\d\d-\d\d")
TIME = _moment("a time in UTC, as in 2026-12-21T17:30:00Z", r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")
LEI = Format(
    "an LEI with the right check digits",
    lru_cache(_VERDICTS_KEPT)(lambda text: bool(_LEI(text)) and lei.is_valid(text)),
)
UPI = Format("a UPI with the right check character", is_upi)
UTI = pattern("up to 52 capitals and digits", "[A-Z0-9]{1,52}")
OLD_UTI = pattern(
    "up to 52 letters and digits, with : . - or _ only inside",
    r"(?![:._-])[A-Za-z0-9:._-]{1,52}(?<![:._-])",
)
CODE = pattern("up to 52 letters and digits", "[A-Za-z0-9]{1,52}")
NAME = pattern("up to 50 characters", ".{1,50}")
# The offshore renminbi's market code is not one of ISO's.
CURRENCY = pattern("a currency's three-letter ISO code", "(?!CNH)[A-Z]{3}")
MONEY = Format(
    "money, and not a metal or a unit of account",
    lambda text: text not in _NOT_MONEY and not text.startswith(("XBA", "XBB", "XBC", "XBD")),
)
AMOUNT = number(25, 5)
SIGNED_AMOUNT = number(25, 5, signed=True)
EXCHANGE_RATE = Format(
    f"{number(18, 13).words}, and above zero",
    lambda text: number(18, 13).test(text) and float(text) > 0,
)
MULTIPLIER = pattern("a whole number of up to 3 digits", r"\d{1,3}")
COUNTED_UNITS = ("DAIL", "WEEK", "MNTH", "YEAR", "EXPI")
UNIT = codes(*COUNTED_UNITS, "ADHO")
DAY_COUNT = pattern("A001 to A020, or NARR", "A0(0[1-9]|1[0-9]|20)|NARR")
