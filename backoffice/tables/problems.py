"""Everything wrong with a file, reported at once."""

from collections.abc import Sequence
from dataclasses import dataclass

from backoffice.errors import Refusal

LISTED = 20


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


class Problems(Refusal):
    """The refusal of a file. `problems` holds the first few of `count`, in row order."""

    def __init__(self, problems: Sequence[Problem], count: int | None = None) -> None:
        self.problems = tuple(sorted(problems, key=lambda problem: problem.row or 0)[:LISTED])
        self.count = count or len(problems)
        super().__init__(self.problems, self.count)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems]
        if self.count > len(lines):
            lines.append(f"... and {self.count - len(lines):,} more, {self.count:,} in all.")
        return "\n".join(lines)
