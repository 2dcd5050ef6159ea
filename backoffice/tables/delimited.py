"""The rows of a CSV or TSV file."""

import csv
import io
from collections.abc import Iterator

from backoffice.errors import Refusal
from backoffice.tables import limits
from backoffice.tables.cells import NumberedRows
from backoffice.tables.source import Source

SEPARATORS = (",", ";", "\t", "|")


def delimited_rows(source: Source, encoding: str, separator: str) -> NumberedRows:
    """Yield each row with its number as a spreadsheet would give it, empty rows included."""
    text = io.TextIOWrapper(io.BytesIO(source.data), encoding, newline="")
    number = characters = 0

    def lines() -> Iterator[str]:
        nonlocal characters
        while line := text.readline(limits.ROW_CHARACTERS + 1):
            characters += len(line)
            if characters > limits.ROW_CHARACTERS:
                raise Refusal(
                    f"{source.name}, row {number + 1}: longer than the limit of "
                    f"{limits.ROW_CHARACTERS:,} characters. Is a quotation mark left open?"
                )
            yield line

    # Strict, because a quotation mark left open would otherwise swallow the rows after it.
    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for number, row in enumerate(reader, 1):
            characters = 0
            yield number, row
    except csv.Error:
        raise Refusal(
            f"{source.name}, row {number + 1}: a quotation mark is left open, "
            "or text follows a closing one."
        ) from None


def check_length(source: Source) -> None:
    """Refuse too many rows before reading any."""
    if max(source.data.count(b"\n"), source.data.count(b"\r")) > limits.ROWS:
        raise Refusal(f"{source.name} has more than the limit of {limits.ROWS:,} rows. Split it.")
