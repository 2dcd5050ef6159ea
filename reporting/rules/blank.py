"""What stands in for a record's field while a layout is drawn up for many records at once."""

from collections.abc import Iterable
from typing import NoReturn, cast


class FieldWasRead(TypeError):
    """A layout looked inside a field that differs between the records that share the layout."""


class Blank:
    """A place for text that is not known yet, except that it is not empty.

    A layout may test it for truth, give it as a cell, and pass it to `joined` or to
    `iso20022.tag`. It is not a string, and any other use raises a TypeError.

    `parts` is what will fill it: constant texts, and as numbers the positions of fields.
    """

    def __init__(self, name: str, *parts: str | int) -> None:
        self._name, self.parts = name, parts

    def __bool__(self) -> bool:
        return True

    def _refuse(self, *_: object) -> NoReturn:
        raise FieldWasRead(
            f"A layout cannot read, compare or format the field '{self._name}'. Make it one of "
            "the record's layout fields, or give the record another field with the finished text."
        )

    # Python would otherwise answer these for any object, and wrongly for this one.
    __eq__ = __ne__ = __hash__ = __str__ = __repr__ = __format__ = _refuse
    # Python would refuse these by itself, but without naming the field or the remedy.
    __getattr__ = __getitem__ = __len__ = __add__ = __radd__ = _refuse
    __lt__ = __le__ = __gt__ = __ge__ = _refuse


def joined(separator: str, texts: Iterable[str | Blank]) -> str:
    """Join texts as `str.join` does, for a layout: if any of them is a blank, so is the result."""
    parts: list[str | int] = []
    for number, text in enumerate(texts):
        if number:
            parts.append(separator)
        parts += text.parts if isinstance(text, Blank) else [text]
    constants = [part for part in parts if isinstance(part, str)]
    if len(constants) == len(parts):
        return "".join(constants)
    return cast(str, Blank("joined text", *parts))
