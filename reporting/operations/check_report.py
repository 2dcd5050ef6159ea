"""Checks files against the rules of the repository or the bank that is to get them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from backoffice.errors import Refusal
from reporting.rules.report_checks.files import check_file
from reporting.rules.settlement.usage_rules import check_payment_file, is_payment_message

LARGEST_ORDER = 1_000_000  # In bytes. A larger file is not tried as a payment order.
MEND = "Correct the field where the file was made."
# In a folder, these are checked. The tape and anything else is passed over.
CHECKED_NAMES = ("auth030-*", "auth108-*", "part45-*", "*.xml", "*.xml.gz")


class Problem(NamedTuple):
    """A rule that a file's record breaks. `identifier` is its UTI or its portfolio's code."""

    file: str
    record: int
    identifier: str
    rule: str
    field: str
    found: str
    problem: str
    remedy: str


class FileCheck:
    """A check of files and folders, which counts the records as `problems` goes through them."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.files = [file for path in paths for file in _files_in(path)]
        self.records = self.faulty = 0

    @property
    def summary(self) -> str:
        """A sentence on what has been found."""
        checked = (
            f"Checked {_counted(self.records, 'record')} in {_counted(len(self.files), 'file')}"
        )
        if not self.faulty:
            return f"{checked}: no rule is broken."
        return f"{checked}: {self.faulty:,} would be refused."

    def problems(self) -> Iterator[Problem]:
        """Yield every broken rule. A file that is unreadable, or of no known kind, is refused."""
        for path in self.files:
            try:
                yield from self._problems_of(path)
            except OSError as error:
                raise Refusal(f"Cannot read {path}: {error.strerror or error}.") from None
            except Refusal as refusal:
                raise Refusal(f"{path}: {refusal}") from None

    def _problems_of(self, path: Path) -> Iterator[Problem]:
        with path.open("rb") as stream:
            if len(start := stream.read(LARGEST_ORDER)) < LARGEST_ORDER and is_payment_message(
                start
            ):
                breaches = check_payment_file(start)
                self.records, self.faulty = self.records + 1, self.faulty + bool(breaches)
                for each in breaches:
                    yield Problem(
                        path.name, 1, "", each.rule, each.field, "", each.problem, each.remedy
                    )
                return
            stream.seek(0)
            for count, found in check_file(stream):
                self.records += count
                self.faulty += len({breach.record for breach in found})
                for record, name, rule, text in found:
                    about = rule.number, rule.field.title, text, rule.statement
                    remedy = rule.field.remedy
                    yield Problem(
                        path.name, record, name, *about, remedy.words if remedy.subject else MEND
                    )


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = sorted({file for name in CHECKED_NAMES for file in path.rglob(name) if file.is_file()})
    if not found:
        raise Refusal(f"{path} holds no report and no payment order.")
    return found


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
