"""Kinds of export. Each is declared once, in its app's `exports` module."""

import datetime
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, Literal

from backoffice import audit
from backoffice.discovery import Registry
from backoffice.errors import NotFound, Refusal
from backoffice.scope import Scope
from backoffice.suggestions import did_you_mean
from backoffice.tables import csv_chunks, write_xlsx

# "client" and "member" exports filter by the request's scope; a client gets only the first.
# "anyone" holds no member's data.
Audience = Literal["anyone", "client", "member", "staff"]
BUSINESS_DATE = "business date"


@dataclass(frozen=True)
class ExportRequest:
    """What an export is asked for: a date, a rate-change notice, and whose data it may hold."""

    date: datetime.date | None = None  # None means the export's default date.
    notice: str | None = None
    scope: Scope | None = None  # None means staff, who see everything.
    subject: str | None = None  # The member that an export which `has_subject` is about.


Rows = Iterable[Sequence[Any]]
Files = Iterable[tuple[str, Iterable[bytes]]]
Say = Callable[[str], None]
OfRows = Callable[[ExportRequest], Rows]
OfFiles = Callable[[ExportRequest], Files]


@dataclass(frozen=True)
class Exportable:
    """A kind of export. It is a table if it has columns, and otherwise a set of named files."""

    name: str
    audience: Audience
    produce: Callable[[ExportRequest], Iterable[Any]]
    columns: Sequence[str] = ()
    default_date: str | None = BUSINESS_DATE  # A name in DEFAULT_DATES.
    has_subject: bool = False

    def is_open_to(self, scope: Scope | None) -> bool:
        """Say whether a member or client with this scope may have the export. Staff always may."""
        if scope is None or self.audience in {"anyone", "client"}:
            return True
        return self.audience == "member" and not scope.is_client

    def read(self, request: ExportRequest, if_empty: Say | None = None) -> Iterator[Any]:
        """Audit the export and return its rows or files. Any refusal comes before the first."""
        if not self.is_open_to(request.scope):
            raise NotFound(f"There is no export called {self.name}.")
        items = iter(self.produce(request))
        first = list(islice(items, 1))
        audit.record("export", self.name, date=request.date, notice=request.notice)
        if if_empty and not first:
            if_empty(self.why_empty(request))
        return chain(first, items)

    def why_empty(self, request: ExportRequest) -> str:
        """Return a sentence for an export that held nothing, which says what date it used."""
        member = request.scope.member if request.scope else request.subject
        whose = f" of {member}" if member else ""
        nothing = f"There are no {'rows' if self.columns else 'files'}{whose}"
        if self.default_date and request.date:
            return f"{nothing} for {request.date}."
        if self.default_date and (day := DEFAULT_DATES[self.default_date]()):
            return f"{nothing} for {day}, the {self.default_date}. Choose another with --date."
        return f"{nothing}."


EXPORTABLES: Registry[Exportable] = Registry("exports")
# The dates that exports use when they are given none, by the names that users know them by.
DEFAULT_DATES: Registry[Callable[[], datetime.date | None]] = Registry("exports")


def exportable(
    name: str,
    columns: Sequence[str],
    audience: Audience,
    default_date: str | None = BUSINESS_DATE,
    has_subject: bool = False,
) -> Callable[[OfRows], OfRows]:
    """Declare an export that is a table. The function turns a request into its rows.

    `default_date` names the entry of `DEFAULT_DATES` that the function uses when the request has
    no date. It is None if the function then uses no particular day. With `has_subject`, the
    command's `--member` says whom the export is about, and not whose rows it may hold.
    """

    def declare(rows: OfRows) -> OfRows:
        EXPORTABLES.add(name, Exportable(name, audience, rows, columns, default_date, has_subject))
        return rows

    return declare


def exportable_files(name: str, audience: Audience) -> Callable[[OfFiles], OfFiles]:
    """Declare an export that is a set of files. The function yields each name and its bytes."""

    def declare(files: OfFiles) -> OfFiles:
        EXPORTABLES.add(name, Exportable(name, audience, files))
        return files

    return declare


def find_exportable(name: str) -> Exportable:
    """Return the export of this name, or refuse and list those that there are."""
    if name not in EXPORTABLES:
        raise NotFound(
            f"There is no export called {name}.{did_you_mean(name, EXPORTABLES)} "
            f"Choose from: {', '.join(EXPORTABLES)}."
        )
    return EXPORTABLES[name]


def export_csv(name: str, request: ExportRequest, if_empty: Say | None = None) -> Iterator[bytes]:
    """Return the named export as chunks of CSV. One that is a set of files is refused.

    If there are no rows, `if_empty` is called with a sentence that says so.
    """
    kind = find_exportable(name)
    if not kind.columns:
        raise Refusal(f"{name} is a set of files. Name a folder with --output.")
    return csv_chunks(kind.columns, kind.read(request, if_empty))


def export_to(path: Path, name: str, request: ExportRequest, if_empty: Say | None = None) -> None:
    """Write a table as CSV, or XLSX by extension; write a set of files into a folder.

    If there are no rows or files, `if_empty` is called with a sentence that says so.
    """
    kind = find_exportable(name)
    items = kind.read(request, if_empty)
    try:
        if not kind.columns:
            path.mkdir(parents=True, exist_ok=True)
            for file_name, chunks in items:
                with whole_file(path / file_name) as stream:
                    stream.writelines(chunks)
        elif path.suffix.lower() == ".xlsx":
            with whole_file(path) as stream:
                write_xlsx(stream, kind.columns, items)
        else:
            with whole_file(path) as stream:
                stream.writelines(csv_chunks(kind.columns, items))
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror}.") from error


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """Open a file for writing, private to this user, that appears complete or not at all."""
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        with path.open("wb") as stream:
            yield stream
        return
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=".part")
    try:
        with os.fdopen(descriptor, "wb") as stream:
            yield stream
            stream.flush()
            os.fsync(descriptor)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
