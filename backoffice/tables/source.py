"""A file as it was handed in, and the options that settle what it leaves ambiguous."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Self

from backoffice.errors import Refusal
from backoffice.tables import limits

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Source:
    """A file's name and bytes. One that is too large is refused."""

    name: str
    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        self.check_size(self.name, len(self.data))

    @classmethod
    def from_path(cls, path: str | Path) -> Self:
        """Read a file from disk, or refuse and say why it cannot be read."""
        path = Path(path)
        try:
            cls.check_size(path.name, path.stat().st_size)
            with path.open("rb") as stream:
                # A pipe has no size to check beforehand.
                return cls(path.name, stream.read(limits.FILE_BYTES + 1))
        except OSError as error:
            raise Refusal(f"Cannot read {path}: {error.strerror}.") from None

    @staticmethod
    def check_size(name: str, size: int) -> None:
        if size > limits.FILE_BYTES:
            limit = limits.FILE_BYTES // limits.MEBIBYTE
            raise Refusal(f"{name} is larger than the limit of {limit} MiB. Split it.")


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file. Each option that is None is worked out from the file."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy"):
            raise Refusal(f"--date-order is dmy or mdy, not {self.date_order!r}.")
        if self.decimal not in (None, "point", "comma"):
            raise Refusal(f"--decimal is point or comma, not {self.decimal!r}.")


NO_OPTIONS = ReadOptions()
