"""What each column of a kind of file holds."""

import datetime as dt
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar

from backoffice.tables.cells import BadCell, Cell, text_of
from backoffice.tables.dates import date_readings
from backoffice.tables.numbers import number_readings, to_places
from backoffice.tables.source import ReadOptions

SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]{3,12}!|#{3,})")
SHORTENED_NUMBER = re.compile(r"\d[.,]\d+E\+\d\d")
PROTECTED_TEXT = re.compile(r"""="([^"]*)"|'([-=+@].*)""", re.DOTALL)
FLAGS = {
    **dict.fromkeys(["true", "t", "yes", "y", "1", "1.0", "x", "wahr", "vrai"], True),
    **dict.fromkeys(["false", "f", "no", "n", "0", "0.0", "falsch", "faux"], False),
}


@dataclass(frozen=True)
class Column:
    """A column of a kind of file, whose heading is its name or one of its `aliases`.

    A required column must be in the file, with a value in every row.
    """

    name: str
    _: KW_ONLY
    required: bool = True
    aliases: Sequence[str] = ()

    empty: ClassVar[Any] = None

    def is_empty(self, cell: Cell) -> bool:
        return isinstance(cell, str) and not text_of(cell)

    def convert(self, cell: Any) -> Any:
        """Return the value of a cell that is not empty, or raise `BadCell`."""
        raise NotImplementedError

    def convert_tidy(self, cells: list[str], options: ReadOptions) -> dict[Cell, Any]:
        """Return the values of the cells that need no cleaning: a short cut for large files."""
        return {}


@dataclass(frozen=True)
class StyledColumn(Column):
    """A column whose cells can be read in two styles, so that no cell is read on its own.

    `convert` is given the reading in the column's style.
    """

    option: ClassVar[str]
    styles: ClassVar[Mapping[str, str]]

    def readings(self, cell: Cell, options: ReadOptions) -> Mapping[Any, Any]:
        """Return the cell's value in each style that it fits, or raise `BadCell`."""
        raise NotImplementedError


@dataclass(frozen=True)
class Text(Column):
    """A column of text, of at most `max_length` characters, in capitals if `upper`."""

    max_length: int = 200
    upper: bool = False

    empty = ""

    def convert_tidy(self, cells: list[str], options: ReadOptions) -> dict[Cell, Any]:
        identifier = re.compile(rf"\w[-\w./:]{{0,{self.max_length - 1}}}", re.ASCII)
        tidy = list(filter(identifier.fullmatch, cells))
        return dict(zip(tidy, map(str.upper, tidy) if self.upper else tidy, strict=True))

    def convert(self, cell: Cell) -> str:
        text = _clean(text_of(cell))
        if self.upper:
            text = text.upper()
        if len(text) > self.max_length:
            raise BadCell(f"is longer than {self.max_length} characters")
        return text


@dataclass(frozen=True)
class Choice(Column):
    """A column of `choices`. Its values are spelt as there, whatever a cell's case and spacing."""

    choices: Sequence[str]

    empty = ""

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {_choice_key(choice): str(choice) for choice in self.choices}

    def convert(self, cell: Cell) -> str:
        try:
            return self._by_key[_choice_key(text_of(cell))]
        except KeyError:
            raise BadCell(f"is not one of {', '.join(self.choices)}") from None


@dataclass(frozen=True)
class Flag(Column):
    """A column of true or false, which may also be spelt yes or no, or 1 or 0."""

    def convert(self, cell: Cell) -> bool:
        try:
            return FLAGS[text_of(cell).lower()]
        except KeyError:
            raise BadCell("is not true or false") from None


@dataclass(frozen=True)
class Date(StyledColumn):
    """A column of dates. Day and month must be in the same order throughout."""

    option = "date_order"
    styles = {"dmy": "the day first", "mdy": "the month first"}

    def readings(self, cell: Cell, options: ReadOptions) -> Mapping[Any, dt.date]:
        return date_readings(cell, options.date_order is not None)

    def convert(self, cell: dt.date) -> dt.date:
        return cell


@dataclass(frozen=True)
class Number(StyledColumn):
    """An exact decimal. A name that ends in `_pct` or `_bp` gives its unit, which cells may repeat.

    `digits` bounds the digits before the decimal mark. `blanks` are other spellings of "no value".
    """

    places: int = 2
    _: KW_ONLY
    digits: int = 15
    minimum: Decimal | int | None = None
    maximum: Decimal | int | None = None
    positive: bool = False
    blanks: Sequence[str] = ()

    option = "decimal"
    styles = {"point": "a decimal point", "comma": "a decimal comma"}

    @cached_property
    def unit(self) -> str:
        return next((unit for unit in ("pct", "bp") if self.name.endswith(f"_{unit}")), "")

    def is_empty(self, cell: Cell) -> bool:
        return isinstance(cell, str) and text_of(cell) in ("", *self.blanks)

    def readings(self, cell: Cell, options: ReadOptions) -> Mapping[Any, Decimal]:
        return number_readings(cell, self.unit)

    def convert_tidy(self, cells: list[str], options: ReadOptions) -> dict[Cell, Any]:
        if options.decimal == "comma" or not self.places or "," in "".join(cells):
            return {}
        # Three decimals could be a thousands separator, except in a rate.
        decimals = ("" if self.unit else "(?![0-9]{3}$)") + f"[0-9]{{1,{self.places}}}"
        plain = re.compile(rf"(?!-[0.]*$)-?[0-9]{{1,{self.digits}}}(\.{decimals})?")
        tidy = list(filter(plain.fullmatch, cells))
        numbers = list(map(Decimal, tidy))
        try:
            for extreme in (min(numbers), max(numbers)) if numbers else ():
                self.convert(extreme)
        except BadCell:
            return {}
        return dict(zip(tidy, numbers, strict=True))

    def convert(self, cell: Decimal) -> Any:
        if cell and cell.adjusted() >= self.digits:
            raise BadCell(f"is too large: the limit is {self.digits} digits")
        number = to_places(cell, self.places)
        if self.positive and number <= 0:
            raise BadCell("must be above zero")
        if self.minimum is not None and number < self.minimum:
            raise BadCell(f"must be at least {self.minimum}")
        if self.maximum is not None and number > self.maximum:
            raise BadCell(f"must be at most {self.maximum}")
        return number


@dataclass(frozen=True)
class Integer(Number):
    """A column of whole numbers."""

    places: int = 0

    def convert(self, cell: Decimal) -> int:
        return int(super().convert(cell))


def _clean(text: str) -> str:
    if SPREADSHEET_ERROR.fullmatch(text):
        raise BadCell("is a spreadsheet error")
    if SHORTENED_NUMBER.fullmatch(text):
        raise BadCell("was shortened by a spreadsheet; format the column as text")
    if protected := PROTECTED_TEXT.fullmatch(text):
        text = protected[1] or protected[2] or text
    if text.isascii() and text.isprintable():
        return text
    text = " ".join(unicodedata.normalize("NFC", text).split())
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise BadCell("holds a control character")
    if re.search("[\ufffd\ufffe\uffff]", text):
        raise BadCell("holds a character that was lost when the file was saved")
    return text


def _choice_key(text: str) -> str:
    """Case, spacing, hyphens and a number's trailing ".0" or "%" make no difference."""
    text = re.sub(r"(?<=\d)([.,]0+)? ?%?$", "", unicodedata.normalize("NFKC", text).casefold())
    return re.sub(r"(?<=.)[-_\s]", "", text)
