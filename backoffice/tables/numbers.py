"""Numbers as people and spreadsheets spell them."""

import re
import unicodedata
from decimal import Context, Decimal

from backoffice.tables.cells import BadCell, Cell, Percentage, text_of
from backoffice.tables.source import DecimalMark

LONGEST = 60
EXACT = Context(prec=2 * LONGEST)
MULTIPLES = {
    "k": 3,
    "m": 6,
    "mm": 6,
    "mn": 6,
    "mio": 6,
    "million": 6,
    "b": 9,
    "bn": 9,
    "billion": 9,
}
UNITS = {"%": "pct", "pct": "pct", "percent": "pct", "bp": "bp", "bps": "bp"}
UNIT_NAMES = {"pct": "percent", "bp": "basis points", "": "plain numbers"}

PLAIN = re.compile(r"-?[0-9]{1,30}(\.([0-9]{1,2}|[0-9]{4,30}))?")
PARTS = re.compile(
    r"(?P<sign>[-+]?) ?[$€£¥]? ?(?P<late_sign>-?)(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    r"(?:e(?P<exponent>[-+]?[0-9]{1,3}))? ?(?P<suffix>%|[a-z]*) ?[$€£¥]?(?P<last_sign>-?)"
)
PUNCTUATION = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    """Groups are of three digits, or in the Indian manner of two and then three."""
    groups = rf"[1-9][0-9]{{0,2}}(?P<gap>[{thousands}' ])(?:[0-9]{{3}}(?P=gap))*[0-9]{{3}}"
    lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    return re.compile(rf"(?P<whole>[0-9]*|{groups}|{lakhs})(?:[{decimal}](?P<fraction>[0-9]*))?")


GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _grammar(".", ","),
    "comma": _grammar(",", "."),
}


def number_readings(cell: Cell, unit: str) -> dict[DecimalMark, Decimal]:
    """The number under each decimal mark with which the cell is one.

    `unit` is "pct", "bp" or "". A cell may repeat its column's unit, but not name another.
    """
    readings = written_readings(cell, unit)
    if unit and len(set(readings.values())) > 1:
        # No rate runs into the thousands, so the mark in 2.125 or 2,125 is the decimal one.
        del readings["comma" if "." in _split(cell, unit)[1] else "point"]
    return readings


def written_readings(cell: Cell, unit: str) -> dict[DecimalMark, Decimal]:
    """As `number_readings`, but with no guess from the size that a rate is likely to have."""
    if isinstance(cell, Percentage):
        _check_unit("pct", unit)
        cell = cell.shown
    if isinstance(cell, Decimal):
        return {"point": cell, "comma": cell}
    if not isinstance(cell, str):
        raise BadCell("is a date, not a number")
    if PLAIN.fullmatch(cell):
        number = Decimal(cell)
        return {"point": number} if "." in cell else {"point": number, "comma": number}
    sign, digits, exponent = _split(cell, unit)
    readings = {}
    for mark, grammar in GRAMMARS.items():
        if (match := grammar.fullmatch(digits)) and (match["whole"] or match["fraction"]):
            whole = re.sub("[^0-9]", "", match["whole"])
            readings[mark] = Decimal(f"{sign}0{whole}.{match['fraction'] or ''}e{exponent}")
    if not readings:
        raise BadCell("is not a number")
    return readings


def _split(cell: Cell, unit: str) -> tuple[str, str, int]:
    """The sign, the digits with their separators, and the power of ten."""
    text = text_of(cell)
    if any(unicodedata.category(character) == "No" for character in text):
        raise BadCell("is not a number")  # A footnote mark would be folded into a digit.
    text = unicodedata.normalize("NFKC", text).lower().translate(PUNCTUATION)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    if len(text) > LONGEST or not (parts := PARTS.fullmatch(text)):
        raise BadCell("is not a number")
    sign = parts["sign"] + parts["late_sign"] + parts["last_sign"]
    suffix = parts["suffix"]
    if suffix in UNITS:
        _check_unit(UNITS[suffix], unit)
    elif suffix and (unit or suffix not in MULTIPLES):
        raise BadCell("is not a number")
    if len(sign) > 1:
        raise BadCell("is not a number")
    return sign, parts["digits"], int(parts["exponent"] or 0) + MULTIPLES.get(suffix, 0)


def _check_unit(written: str, expected: str) -> None:
    if written != expected:
        raise BadCell(f"is in {UNIT_NAMES[written]}, but the column takes {UNIT_NAMES[expected]}")


def to_places(number: Decimal, places: int) -> Decimal:
    """The same number with at most `places` decimals. Only binary noise is rounded away."""
    _, digits, exponent = number.as_tuple()
    if exponent == 0 or -places <= int(exponent) < 0:
        return number or abs(number)
    unit = Decimal(1).scaleb(-places)
    rounded = number.quantize(unit, context=EXACT)
    error = EXACT.subtract(number, rounded).copy_abs()
    if error and not (len(digits) >= 15 and error <= unit / 1000):
        raise BadCell(f"has more than {places} decimals" if places else "is not a whole number")
    shortest = Decimal(text_of(rounded))
    return shortest or abs(shortest)
