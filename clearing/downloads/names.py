"""Which index a heading, a cell or a title speaks of, in a publisher's own words or codes."""

import re
from typing import NamedTuple

from backoffice.tables.cells import quote
from pricing import Conventions, Index, IndexKind, PricingError, Tenor

# Series codes of FRED, the ECB, the Banks of England and Canada, the BLS, the ONS and CFETS.
CODES = {
    "CHAW": "GBP-RPI",
    "CPIAUCNS": "USD-CPI-U",
    "CUUR0000SA0": "USD-CPI-U",
    "DFF": "USD-FEDFUNDS",
    "ECBESTRVOLWGTTRMDMNRT": "EUR-ESTR",
    "EU000A2X2A25": "EUR-ESTR",
    "EONIARATE": "EUR-EONIA",
    "FR007": "CNY-REPO-7D",
    "IUDSOIA": "GBP-SONIA",
    "INTWO": "CAD-CORRA",
}
FRED_DAILY = {
    "EUR-ESTR": "ECBESTRVOLWGTTRMDMNRT",
    "GBP-SONIA": "IUDSOIA",
    "USD-FEDFUNDS": "EFFR or DFF",
    "USD-SOFR": "SOFR",
}
# Patterns of other words, each with the words that it stands for.
SPELT_OUT = {
    r"\b([A-Z]{3})(\d+[MW]|ON)[TK]?D156N\b": r"\1 LIBOR \2",
    r"\bFED(ERAL)? FUNDS?\b|\bEFFR\b": "FEDFUNDS",
    "SECURED OVERNIGHT FINANCING": "SOFR",
    r"EURO SHORT TERM RATE|\bESTER\b": "ESTR",
    "EURO OVERNIGHT INDEX AVERAGE": "EONIA",
    "STERLING OVERNIGHT INDEX AVERAGE": "SONIA",
    "SWISS AVERAGE RATE OVERNIGHT": "SARON",
    "CANADIAN OVERNIGHT REPO RATE AVERAGE": "CORRA",
    r"TOKYO OVERNIGHT AVERAGE|UNCOLLATERALI[SZ]ED OVERNIGHT CALL|\bTONAR\b": "TONA",
    "OVERNIGHT BANK FUNDING": "OBFR",
    "LONDON INTERBANK OFFERED": "LIBOR",
    "CONSUMER PRICES? INDEX": "CPI",
    "RETAIL PRICES? INDEX": "RPI",
}
# Benchmarks that the house may not know, and series that are easily taken for one that it does.
FOREIGN = re.compile(
    r"\w*(IBOR|ONIA)|OBFR|TGCR|BGCR|BSBY|IORB|PRIME|HICP|SOFRAI|SOFRINDEX|CPIAUCSL|CUSR"
)
DERIVED = re.compile(
    r"\d+ ?(DAY|WEEK|MONTH)S? ?(AVERAGE|AVG|COMPOUNDED|TERM)|COMPOUNDED INDEX|SOFR INDEX|TERM SOFR"
)
# Percentiles, volumes and changes, whose codes at FRED and the ECB extend the index's own.
STATISTIC = re.compile(
    r"\bSOFR(1|25|75|99)$| (CHG|CH1|PCH|PC1|PCA|CCH|CCA|LOG|NBD\d+)$"
    r"|\bESTR (TT|NB|NT|VL|R25|R75)$"
)
TENOR = re.compile(
    r"(?<!\d)(\d{1,3}) ?(?:(D)(?:AY)?|(W)(?:EEK|K)?|(M)(?:ONTH|TH|O|D)?|(Y)(?:EAR)?)S?\b"
)
ORDINARY_WORDS = frozenset({"REPO", "CD", "CP"})
# What a column of figures may be called without saying which series it is.
VALUE_WORDS = re.compile(
    "(RATES?|VALUE|LEVEL|FIX(ING)?|INDEX|CLOSE|CLOSING|LAST|PRICE|PX|MID|OBS|OBSERVATION|YIELD|"
    "INTEREST|DAILY|OVERNIGHT|ON|FX|SPOT|PCT|PERCENT|DATA|TAUX|TASA|TAXA|VALOR|WERT|KURS)+"
)
AN_INDEX_NAME = re.compile(r"[A-Z]{3}-[A-Z]{3,}(-\w+)*")


class Mention(NamedTuple):
    """`label` is for a message. A mention `is_whole` if the text says nothing else."""

    label: str
    is_ours: bool
    is_whole: bool = False
    # A bare tenor or currency fits many indices, so it can rule one out but cannot vouch for it.
    is_specific: bool = True


def mention(text: str, index: Index, conventions: Conventions) -> Mention | None:
    """Whether the text speaks of `index` or only of others. None if it speaks of no index."""
    try:
        named = conventions.index(CODES.get(text.upper(), text))
        return Mention(named.name, named == index, is_whole=True)
    except PricingError:
        pass
    words = _plain(text)
    if bare := _bare_mention(words, index, conventions):
        return bare
    families = {_family(each) for each in conventions.indices.values()} - {""}
    found = [w for w in re.findall("[A-Z]+", words) if w in families or FOREIGN.fullmatch(w)]
    if _family(index) in found:
        return Mention(quote(text), not _is_another_of_the_family(words, index, conventions))
    if AN_INDEX_NAME.fullmatch(text):
        return Mention(text, False, is_whole=True)
    return Mention(found[0], False, is_whole=words == found[0]) if found else None


def is_series_code(heading: str, is_from_fred: bool) -> bool:
    """Whether a heading is a code such as DGS10 or DPRIME, and not a word such as Close."""
    if not re.fullmatch(r"[A-Za-z][\w./=:-]+", heading):
        return False
    looks_coded = is_from_fred or heading.isupper() or re.search(r"\d", heading)
    return bool(looks_coded) and not VALUE_WORDS.fullmatch(re.sub(r"[\W_]", "", heading.upper()))


def daily_series(index: Index) -> str:
    """What to tell someone to download, with FRED's code for it if that is known."""
    code = FRED_DAILY.get(index.name)
    return f"the daily series ({code} at FRED)" if code else "the daily series"


def _plain(text: str) -> str:
    words = " ".join(re.findall("[A-Z0-9]+", text.upper().replace("€", "E")))
    words = " ".join(CODES.get(word, word).replace("-", " ") for word in words.split())
    for pattern, meaning in SPELT_OUT.items():
        words = re.sub(pattern, meaning, words)
    return words


def _family(index: Index) -> str:
    """The word that names the index apart from its currency and tenor, such as EURIBOR."""
    word = index.name.upper().removeprefix(f"{index.currency}-").partition("-")[0]
    return "" if index.kind is IndexKind.FX or word in ORDINARY_WORDS else word


def _currencies(conventions: Conventions) -> set[str]:
    return {index.currency for index in conventions.indices.values()}


def _bare_mention(words: str, index: Index, conventions: Conventions) -> Mention | None:
    if index.tenor and TENOR.fullmatch(words):
        return Mention(f"the tenor {words}", _has_tenor(words, index), True, is_specific=False)
    if words in _currencies(conventions):
        is_ours = words in (index.currency, index.base_currency)
        return Mention(f"the currency {words}", is_ours, True, is_specific=False)
    return None


def _is_another_of_the_family(words: str, index: Index, conventions: Conventions) -> bool:
    currencies = _currencies(conventions).intersection(re.findall("[A-Z]+", words))
    if STATISTIC.search(words) or (currencies and index.currency not in currencies):
        return True
    if index.tenor:
        is_overnight = re.search(r"\b(OVERNIGHT|O N|FONDEO)\b|\bON$", words)
        return bool(TENOR.search(words) or is_overnight) and not _has_tenor(words, index)
    if index.kind is not IndexKind.OVERNIGHT:
        return False
    beside = re.search(f"{_family(index)} ?{TENOR.pattern}|{TENOR.pattern} {_family(index)}", words)
    return bool(DERIVED.search(words) or (beside and not re.search(r"\b1 ?D", beside[0])))


def _has_tenor(words: str, index: Index) -> bool:
    """Within a few per cent, since 91 days are three months."""
    own = Tenor.parse(index.tenor).rough_days
    return any(
        abs(int(count) * Tenor(1, "".join(unit)).rough_days - own) < 0.03 * own
        for count, *unit in TENOR.findall(words)
    )
