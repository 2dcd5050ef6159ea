"""Which encoding a text file is in. Where the bytes do not settle it, the user does."""

import codecs
import re

import charset_normalizer

from backoffice.errors import Refusal
from backoffice.tables.cells import quote
from backoffice.tables.source import Source

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}

# The first alphabet holds the letters that Western and Central European code pages share.
WESTERN_ALPHABETS = [
    set(letters)
    for letters in (
        "áâäçéëíîóôöúüßšž",
        "àâçèéêëîïôœùûü",
        "áéíñóúüºª",
        "àáâãçéêíóôõúºª",
        "àèéìòù",
        "åäæéöø",
    )
]
WESTERN_SIGNS = set("\u00a0\u2018\u2019\u201c\u201d\u2013\u2014€£¥§©®°«»·…™")
SAMPLE_BYTES = 2**16


def detect_encoding(source: Source, stated: str | None) -> str:
    """Return an encoding that decodes the whole file, or refuse if that is in doubt.

    A byte-order mark outranks the encoding that the user has `stated`.
    """
    data = source.data
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    known = marked or (_as_stated(stated, data) if stated else _unmarked_utf16(data))
    try:
        data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if known:
            raise Refusal(
                f"{source.name}, line {line}: the text is not in the encoding {known}. "
                "Save the file as UTF-8, or name the right one with --encoding."
            ) from None
        return _code_page(source, line, error.start)
    return known or "utf-8"


def _as_stated(stated: str, data: bytes) -> str:
    """For a file with no byte-order mark, which a stream of UTF-16 or UTF-32 would insist on."""
    try:
        " ".encode(stated)
        name = codecs.lookup(stated).name
    except (LookupError, ValueError):
        name = None
    if name is None or name in NOT_FOR_FILES:
        raise Refusal(f"--encoding {stated!r} is not a known text encoding.")
    if name in ("utf-16", "utf-32"):
        return f"{name}-be" if data.startswith(b"\0") else f"{name}-le"
    return stated


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:64:2], data[1:64:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return None


def _code_page(source: Source, line: int, position: int) -> str:
    if b"\0" in source.data[:SAMPLE_BYTES]:
        raise Refusal(f"{source.name} is not a CSV, TSV or XLSX file.")
    if _reads_as_western(source.data):
        return "cp1252"
    sample = source.data[position : position + SAMPLE_BYTES].rsplit(b"\n", 1)[0]
    word = re.split(rb"[\r\n\t,;]", sample, maxsplit=1)[0]
    readings = [
        f"{match.encoding} reads {quote(word.decode(match.encoding, 'replace'))}"
        for match in list(charset_normalizer.from_bytes(sample, cp_isolation=CODE_PAGES))[:3]
    ]
    raise Refusal(
        f"{source.name}, line {line}: the text is not UTF-8, and its code page is uncertain. "
        "Save the file as UTF-8, or name the code page with --encoding"
        + (f" ({'; '.join(readings)})." if readings else ", such as cp1252.")
    )


def _reads_as_western(data: bytes) -> bool:
    """Whether Windows-1252 makes every word one that a Western European language could spell."""
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        return False
    if re.search(r"[^\0-\x7f]{4}|(?<!\w)[^\W\0-\x7f]{2,}(?!\w)|\w[£¥]\w", text):
        return False  # Another script, or a Polish letter.
    if re.search(rb"[\xc2\xc3][\x80-\xbf]", data):
        return False  # Partly UTF-8.
    for word in {match[0] for match in re.finditer(r"[^\0-@\[-`{-\x7f]+", text)}:
        letters = {letter for letter in word.lower() if not letter.isascii()} - WESTERN_SIGNS
        if not any(letters <= alphabet for alphabet in WESTERN_ALPHABETS):
            return False
    return True
