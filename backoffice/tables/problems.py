"""Everything wrong with a file, reported at once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from backoffice.errors import Refusal

LISTED = 20
KEPT = 1_000
MOST_KINDS = 100
_PARTICULARS = re.compile(r"'[^']*'|\S*\d\S*")


@dataclass(frozen=True)
class Problem:
    """One thing wrong with a file, and where it is."""

    file: str
    row: int | None
    column: str | None
    cause: str

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row is not None else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{row}{column}: {self.cause}"


def first_of(problems: Sequence[Problem], most: int) -> list[Problem]:
    """Return the `most` that come first in row order, and then the first of each other kind.

    Problems are of one kind if they are in one column and differ only in their values.
    """
    chosen = []
    kinds: set[tuple[str | None, str]] = set()
    for place, problem in enumerate(sorted(problems, key=lambda problem: problem.row or 0)):
        kind = problem.column, _PARTICULARS.sub("", problem.cause)
        if place < most or (kind not in kinds and len(kinds) < MOST_KINDS):
            chosen.append(problem)
            kinds.add(kind)
    return chosen


class Problems(Refusal):
    """The refusal of a file, for `count` problems.

    `problems` holds the first few in row order, and one of each further kind. `kept` holds more.
    """

    # Gives the table of the rows that have no problem so far, if they can be checked further.
    sound_rows: Callable[[], Any] | None = None

    def __init__(self, problems: Sequence[Problem], count: int | None = None) -> None:
        self.kept = tuple(first_of(problems, KEPT))
        self.problems = tuple(first_of(self.kept, LISTED))
        self.count = count or len(problems)
        super().__init__(self.problems, self.count)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems]
        if self.count > len(lines):
            lines.append(f"... and {self.count - len(lines):,} more, {self.count:,} in all.")
        return "\n".join(lines)

    @property
    def details(self) -> list[dict[str, Any]]:
        """The problems that are kept, as the API gives them."""
        return [{"field": each.column, "row": each.row, "detail": each.cause} for each in self.kept]
