"""Kinds of file that can be loaded. Each is declared once, in its app's `loaders` module."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import partial
from typing import Any

from django.db import connection, transaction

from backoffice import audit, progress
from backoffice.discovery import Registry
from backoffice.errors import NotFound, Refusal
from backoffice.locks import lock
from backoffice.suggestions import did_you_mean
from backoffice.tables import Column, ReadOptions, Source, Table, read_table
from backoffice.tables.reading import find_grid
from backoffice.tables.rounds import in_one_round

UNITS = ("percent", "fraction")


@dataclass(frozen=True)
class LoadOptions:
    """What the user says about a file: how to read it, and for fixings their index and unit."""

    read: ReadOptions = field(default_factory=ReadOptions)
    index: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        if self.unit not in (None, *UNITS):
            raise Refusal(f"--unit is {' or '.join(UNITS)}, not {self.unit!r}.")
        if self.unit and not self.index:
            raise Refusal("--unit applies only to a publisher's download, with --index.")

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "LoadOptions":
        """Build options from a command's arguments or a form's fields, which have these names."""
        read = {option.name: values.get(option.name) or None for option in fields(ReadOptions)}
        return cls(ReadOptions(**read), values.get("index") or None, values.get("unit") or None)

    def to_dict(self) -> dict[str, Any]:
        """Return the options as a job's arguments, which `from_dict` reads back."""
        return {**asdict(self.read), "index": self.index, "unit": self.unit}


@dataclass(frozen=True)
class Loaded:
    """How many rows a load added, skipped as already there, and changed."""

    added: int = 0
    skipped: int = 0
    changed: int = 0
    # Sentences on what was loaded but deserves a second look.
    notes: tuple[str, ...] = field(default=(), compare=False)
    # Lines on single values, such as what each was before. The summary gives them first.
    details: tuple[str, ...] = field(default=(), compare=False)

    def __add__(self, other: "Loaded") -> "Loaded":
        return Loaded(
            self.added + other.added,
            self.skipped + other.skipped,
            self.changed + other.changed,
            self.notes + other.notes,
            self.details + other.details,
        )

    @property
    def summary(self) -> str:
        changed = f"{self.changed:,} changed, " if self.changed else ""
        counts = f"{self.added:,} added, {changed}{self.skipped:,} already loaded."
        return "\n".join((*self.details, " ".join((counts, *self.notes))))


FileLoader = Callable[[Source, LoadOptions], Loaded]
TableLoader = Callable[[Table], Loaded]
# The reply to a file's sender, given the refusal if there was one.
Answer = Callable[[Source, Exception | None], bytes]


@dataclass(frozen=True)
class Loadable:
    """A kind of file, with the function that loads it."""

    name: str
    load: FileLoader
    columns: Sequence[Column] = ()
    load_table: TableLoader | None = None
    sealed: bool = False  # A preview shows no rows of it.
    answer: Answer | None = None
    takes_index: bool = False
    also_called: str = ""  # Another kind's name, which `kind_meant` tells from it by the columns.


LOADABLES: Registry[Loadable] = Registry("loaders")


def loadable(
    name: str,
    columns: Sequence[Column],
    sealed: bool = False,
    rows_stand_alone: bool = False,
    also_called: str = "",
) -> Callable[[TableLoader], TableLoader]:
    """Declare a kind that is a table. Its loader runs inside a transaction.

    If no row depends on another, a refused file's problems are all found `in_one_round`.
    """

    def declare(load_table: TableLoader) -> TableLoader:
        def load_file(source: Source, options: LoadOptions) -> Loaded:
            read = partial(read_table, source, columns, options.read)
            return in_one_round(read, load_table) if rows_stand_alone else load_table(read())

        kind = Loadable(name, load_file, columns, load_table, sealed, also_called=also_called)
        LOADABLES.add(name, kind)
        return load_table

    return declare


def loadable_file(
    name: str,
    columns: Sequence[Column] = (),
    load_table: TableLoader | None = None,
    answer: Answer | None = None,
    takes_index: bool = False,
) -> Callable[[FileLoader], FileLoader]:
    """Declare a kind that reads the file itself."""

    def declare(load_file: FileLoader) -> FileLoader:
        LOADABLES.add(
            name, Loadable(name, load_file, columns, load_table, False, answer, takes_index)
        )
        return load_file

    return declare


def find_loadable(name: str) -> Loadable:
    """Return the kind of file with this name, or refuse and list those that there are."""
    if name not in LOADABLES:
        raise NotFound(
            f"There is no kind of file called {name}.{did_you_mean(name, LOADABLES)} "
            f"Choose from: {', '.join(LOADABLES)}."
        )
    return LOADABLES[name]


def kind_meant(name: str, source: Source, options: LoadOptions) -> str:
    """Return the kind that a user means by a name, which two kinds of table may share.

    Of those, it is the one that has more of its columns in the file.
    """
    kinds = [find_loadable(name), *(k for _, k in LOADABLES.items() if k.also_called == name)]
    if len(kinds) == 1:
        return name
    return max(
        kinds, key=lambda k: len(find_grid(source, k.columns, options.read).header.found)
    ).name


def load(
    kind: str, sources: Sequence[Source], options: LoadOptions | None = None, dry_run: bool = False
) -> Loaded:
    """Load all rows of all the files, or none."""
    loader = find_loadable(kind)
    options = options or LoadOptions()
    if options.index and not loader.takes_index:
        raise Refusal(f"--index does not apply to {kind}.")
    total = Loaded()
    with transaction.atomic():
        lock(f"load:{kind}")
        for done, source in enumerate(sources):
            progress.step(f"Loading {source.name}", done, len(sources))
            loaded = loader.load(source, options)
            digest = hashlib.sha256(source.data).hexdigest()
            audit.record("file.loaded", source.name, kind=kind, sha256=digest, **asdict(loaded))
            total += loaded
        if dry_run:
            connection.check_constraints()
            transaction.set_rollback(True)
    return total


@transaction.atomic
def load_records(kind: str, records: Iterable[Mapping[str, Any]]) -> Loaded:
    """Load a tabular kind from values in memory, under the same rules as a file."""
    loader = find_loadable(kind)
    if loader.load_table is None:
        raise NotFound(f"{kind} is loaded only from files.")
    lock(f"load:{kind}")
    return loader.load_table(Table.from_records(kind, loader.columns, records))
