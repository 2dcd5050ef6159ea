"""A notice as a document: the TOML that users write, and the same keys stored as JSON."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import MISSING, asdict, fields
from datetime import date, time
from decimal import Decimal, InvalidOperation
from difflib import get_close_matches
from enum import StrEnum
from typing import Any, TypeVar

from backoffice.errors import Refusal
from compensation.rules.terms import Bucket, CapRange, Method, NoticeTerms, RiskTerms, check_dates
from pricing import Family, PricingError, Tenor

Option = TypeVar("Option", bound=StrEnum)

MAX_CHARACTERS = 100_000
MAX_BYTES = 4 * (MAX_CHARACTERS + 1)  # In the widest encoding, with its byte order mark.
TOO_LONG = f"A notice may have at most {MAX_CHARACTERS:,} characters."
MAX_DOTS = 200
MAX_ITEMS = 200
LARGEST_NUMBER = Decimal(10**15)
EARLIEST, LATEST = date(1990, 1, 1), date(2120, 12, 31)
_PLACES: dict[type, str] = {
    NoticeTerms: "at the top, above [risk]",
    RiskTerms: "under [risk], above the first bucket",
    Bucket: "under a [[risk.buckets]]",
}


def read_toml(text: str) -> NoticeTerms:
    """Read a notice's terms from its TOML file. Refuse one that is too long or is not valid."""
    if len(text) > MAX_CHARACTERS:
        raise Refusal(TOO_LONG)
    # The parser's memory grows with the square of a dotted key's length.
    if any(line.count(".") > MAX_DOTS for line in text.split("\n")):
        raise Refusal(f"A line of a notice may have at most {MAX_DOTS} full stops.")
    try:
        return from_document(tomllib.loads(text, parse_float=Decimal))
    except (ValueError, RecursionError) as error:
        raise Refusal(f"This is not valid TOML: {error}") from None


def from_document(document: Mapping[str, Any]) -> NoticeTerms:
    """Read and check a notice's terms from its document: nested keys and values, as in its file.

    A missing key, a bad value or dates out of order are refused. So is a misspelt key, since its
    default would move money.
    """
    terms: NoticeTerms = _table(NoticeTerms, document, "")
    check_dates(terms)
    return terms


def to_document(terms: NoticeTerms) -> dict[str, Any]:
    """Return a notice's terms as the stored JSON document, which `from_document` reads."""
    return json.loads(json.dumps(asdict(terms), default=str))


def _table(shape: Any, table: Any, path: str) -> Any:
    if not isinstance(table, Mapping):
        raise Refusal(f"{path.rstrip('.')} must be a table.")
    known = {field.name: field for field in fields(shape)}
    for key in table.keys() - known.keys():
        raise Refusal(f"{path}{key} is not a key of a notice.{_hint(key, known)}")
    given = {key: value for key, value in table.items() if value not in (None, "")}
    for name, field in known.items():
        if field.default is MISSING and name not in given:
            raise Refusal(f"{path}{name} is missing.")
    return shape(**{key: _READERS[key](value, path + key) for key, value in given.items()})


def _hint(key: str, known: Iterable[str]) -> str:
    """In TOML a key belongs to the heading above it, so it is easily put in the wrong table."""
    for shape, place in _PLACES.items():
        if key in {field.name for field in fields(shape)}:
            return f" It belongs {place}."
    return "".join(f" Did you mean {name}?" for name in get_close_matches(key, known, n=1))


def _items(value: Any, path: str) -> Iterator[tuple[Any, str]]:
    if not isinstance(value, list) or len(value) > MAX_ITEMS:
        raise Refusal(f"{path} must be a list of at most {MAX_ITEMS} items.")
    return ((item, f"{path}[{number}]") for number, item in enumerate(value, 1))


def _text(value: Any, path: str, pattern: str = r"[ -~]{1,100}", form: str = "text") -> str:
    if not isinstance(value, str) or not re.fullmatch(pattern, value.strip()):
        raise Refusal(f"{path} must be {form}, in quotes.")
    return value.strip()


def _code(value: Any, path: str) -> str:
    form = "up to 30 letters, digits, hyphens, full stops or underscores"
    return _text(value, path, r"[A-Za-z0-9][A-Za-z0-9._-]{0,29}", form)


def _quarter(value: Any, path: str) -> str:
    return _text(value, path, r"[12][0-9]{3}-Q[1-4]", "a quarter such as 2020-Q1")


def _tenor(value: Any, path: str) -> str:
    try:
        return str(Tenor.parse(_text(value, path)))
    except PricingError as error:
        raise Refusal(f"{path}: {error}") from None


def _date(value: Any, path: str) -> date:
    try:
        day = date.fromisoformat(str(value))
    except ValueError:
        raise Refusal(f"{path} must be a date such as 2020-10-16, with no time.") from None
    if not EARLIEST <= day <= LATEST:
        raise Refusal(f"{path} must be between {EARLIEST} and {LATEST}.")
    return day


def _time(value: Any, path: str) -> time:
    with suppress(ValueError):
        if (moment := time.fromisoformat(str(value))).tzinfo is None:
            return moment
    raise Refusal(f"{path} must be a time of day such as 17:00:00.")


def _flag(value: Any, path: str) -> bool:
    if not isinstance(value, bool):
        raise Refusal(f"{path} must be true or false, without quotes.")
    return value


def _number(value: Any, path: str, decimals: int = 6) -> Decimal:
    with suppress(InvalidOperation):
        number = Decimal(str(value))
        if 0 <= number < LARGEST_NUMBER and number == round(number, decimals):
            return Decimal(f"{number.normalize():f}")
    raise Refusal(f"{path} must be a number from 0 to 10^15 with at most {decimals} decimals.")


def _basis_points(value: Any, path: str) -> Decimal:
    if (number := _number(value, path)) >= 10_000:
        raise Refusal(f"{path} must be below 10,000 basis points.")
    return number


def _limit(value: Any, path: str) -> Decimal:
    if not (limit := _basis_points(value, path)):
        raise Refusal(f"{path} must be above zero. For no limit, leave it out.")
    return limit


def _size(value: Any, path: str) -> Decimal:
    if not (size := _number(value, path, decimals=2)):
        raise Refusal(f"{path} must be above zero.")
    return size


def _one_of(options: type[Option], value: Any, path: str) -> Option:
    """Capitals do not matter, and a space or an underscore stands for a hyphen."""
    try:
        return options(re.sub("[ _]", "-", _text(value, path).lower()))
    except ValueError:
        raise Refusal(f"{path} is {value}, but must be one of: {', '.join(options)}.") from None


def _families(value: Any, path: str) -> tuple[Family, ...]:
    if not (listed := {_one_of(Family, item, at) for item, at in _items(value, path)}):
        raise Refusal(f"{path} is empty. Name at least one, or leave it out to compensate all.")
    return tuple(family for family in Family if family in listed)


def _bidders(value: Any, path: str) -> tuple[str, ...]:
    return tuple(sorted({_text(item, at) for item, at in _items(value, path)}))


def _buckets(value: Any, path: str) -> tuple[Bucket, ...]:
    buckets = [_table(Bucket, item, f"{at}.") for item, at in _items(value, path)]
    if not buckets or len({bucket.tenor for bucket in buckets}) < len(buckets):
        raise Refusal(f"{path} must hold at least one bucket, and each tenor once.")
    return tuple(sorted(buckets, key=lambda bucket: Tenor.parse(bucket.tenor)))


def _cap_ranges(value: Any, path: str) -> tuple[CapRange, ...]:
    bands = [_table(CapRange, item, f"{at}.") for item, at in _items(value, path)]
    if len({band.up_to for band in bands}) < len(bands):
        raise Refusal(f"{path} gives the same size twice.")
    if any(band.low_bp > band.high_bp for band in bands):
        raise Refusal(f"{path} has a low_bp above its high_bp.")
    return tuple(sorted(bands, key=lambda band: band.up_to or LARGEST_NUMBER))


_READERS: dict[str, Any] = {
    "code": _code,
    "old_index": _text,
    "new_index": _text,
    "valuation_date": _date,
    "effective_date": _date,
    "carry_to_payment_date": _flag,
    "families": _families,
    "risk": lambda value, path: _table(RiskTerms, value, f"{path}."),
    "election_cutoff": _date,
    "portfolio_date": _date,
    "bidders": _bidders,
    "bidder_cutoff": _date,
    "manifest_error_bp": _basis_points,
    "expected_threshold": _size,
    "expected_quarter": _quarter,
    "market_close": _time,
    "method": lambda value, path: _one_of(Method, value, path),
    "buckets": _buckets,
    "tenor": _tenor,
    "rounding": _size,
    "gross_client_cap_bp": _basis_points,
    "mid_size": _size,
    "bid_offer_limit_bp": _limit,
    "cap_ranges": _cap_ranges,
    "up_to": _size,
    "low_bp": _basis_points,
    "high_bp": _basis_points,
}
