"""The kinds of value that a policy can hold, and how each is read from what staff type."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Generic, Protocol, TypeVar

from django.core.exceptions import ValidationError

from backoffice.errors import Refusal
from backoffice.tables.numbers import MULTIPLES

Value_co = TypeVar("Value_co", covariant=True)
Option = TypeVar("Option", bound=StrEnum)

_AMOUNT = re.compile(
    r"(?P<number>(\d{1,15}|[1-9]\d{0,2}(,\d{3}){1,4})(\.\d{1,9})?)"
    rf" ?(?P<multiple>{'|'.join(MULTIPLES)})?",
    re.ASCII,
)
_TOO_LARGE = 10**15


class Kind(Protocol[Value_co]):
    """A value is stored as its `str`, so `parse` must read that back as the same value."""

    def parse(self, text: str) -> Value_co:
        """Return the value that the text stands for, or refuse and say what is expected."""


@dataclass(frozen=True)
class OneOf(Generic[Option]):
    options: type[Option]

    def parse(self, text: str) -> Option:
        try:
            return self.options(text.lower())
        except ValueError:
            raise Refusal(f"“{text}” is not one of: {', '.join(self.options)}.") from None


@dataclass(frozen=True)
class Amount:
    """A sum of money that is not negative, to two decimals. As in files, `25m` is 25 million."""

    currency: str

    def parse(self, text: str) -> Decimal:
        code = self.currency.lower()
        if found := _AMOUNT.fullmatch(text.lower().removeprefix(code).removesuffix(code).strip()):
            power = MULTIPLES.get(found["multiple"], 0)
            amount = Decimal(found["number"].replace(",", "")).scaleb(power)
            if amount < _TOO_LARGE and int(amount.as_tuple().exponent) >= -2:
                return amount.quantize(Decimal("0.01"))
        raise Refusal(
            f"“{text}” is not an amount of {self.currency}. Write one such as 25m, 25000000 or "
            "25,000,000.00, with no sign and at most two decimals."
        )


@dataclass(frozen=True)
class Text:
    """Text that `clean` puts in its usual form, or rejects with a `ValidationError`."""

    clean: Callable[[str], str]

    def parse(self, text: str) -> str:
        try:
            return self.clean(text)
        except ValidationError as error:
            raise Refusal(f"{error.messages[0]}.") from None
