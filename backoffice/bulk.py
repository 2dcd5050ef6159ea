"""Moves many rows at once, by COPY."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Model
from numpy.typing import NDArray
from psycopg import Copy

HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
TRAILER = b"\xff\xff"
EPOCH = np.datetime64("2000-01-01", "D")
ROWS_PER_WRITE = 100_000
PACKERS = {
    "i8": "int8send",
    "i4": "int4send",
    "f8": "float8send",
    "?": "boolsend",
    "date": "date_send",
}
# PostgreSQL's binary numeric: base-10,000 digits, here always five whole ones and one fractional.
NUMERIC = np.dtype(
    [("count", ">i2"), ("weight", ">i2"), ("sign", ">u2"), ("scale", ">i2"), ("digits", ">i2", 6)]
)


@dataclass(frozen=True)
class Cents:
    """Marks an array of hundredths that is bound for a decimal column."""

    values: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.values)


def copy_rows(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert Python values. `rows` must not query the database as it is read."""
    with _copy(f"COPY {model._meta.db_table} ({_quoted(columns)}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def copy_records(records: Sequence[Model]) -> None:
    """Insert unsaved records of one model, and give each a new key.

    It does the work of `bulk_create` in a fraction of its time.
    """
    if not records:
        return
    model, database = type(records[0]), connections[DEFAULT_DB_ALIAS]
    for record, key in zip(records, reserve_ids(model, len(records)), strict=True):
        record.pk, record._state.adding = key, False
    fields = model._meta.concrete_fields
    rows = ([f.get_db_prep_save(getattr(r, f.attname), database) for f in fields] for r in records)
    copy_rows(model, [field.attname for field in fields], rows)


def copy_arrays(target: type[Model] | str, columns: Mapping[str, NDArray[Any] | Cents]) -> None:
    """Insert arrays: int64 for bigint, int32, float64, bool, datetime64[D], ASCII text or Cents.

    Every text in one column must have the same length, as currency codes do.
    """
    count = len(next(iter(columns.values())))
    table = target if isinstance(target, str) else target._meta.db_table
    with _copy(f"COPY {table} ({_quoted(columns)}) FROM STDIN (FORMAT binary)") as copy:
        copy.write(HEADER)
        for start in range(0, count, ROWS_PER_WRITE):
            part = slice(start, start + ROWS_PER_WRITE)
            fields = {name: _encode(values, part) for name, values in columns.items()}
            records = np.empty(
                min(ROWS_PER_WRITE, count - start),
                _record({name: values.dtype for name, values in fields.items()}),
            )
            records["fields"] = len(fields)
            for name, values in fields.items():
                records[f"{name} size"], records[name] = values.dtype.itemsize, values
            copy.write(records.tobytes())
        copy.write(TRAILER)


def read_arrays(query: str, params: Any, columns: Mapping[str, str]) -> dict[str, NDArray[Any]]:
    """Run a query whose columns are never null. Types are "i8", "i4", "f8", "?" or "date".

    The server packs each column into one value, which spares Python a step for each row.
    """
    packed = ", ".join(
        f"string_agg({PACKERS[kind]}(c{n}), '')" for n, kind in enumerate(columns.values())
    )
    names = ", ".join(f"c{n}" for n in range(len(columns)))
    select = f"SELECT count(*), {packed} FROM ({query}) AS found ({names})"
    with _copy(f"COPY ({select}) TO STDOUT (FORMAT binary)", params) as copy:
        copy.set_types(["int8", *["bytea"] * len(columns)])
        [(count, *blocks)] = copy.rows()
    arrays = {}
    for (name, kind), block in zip(columns.items(), blocks, strict=True):
        values = np.frombuffer(block or b"", ">i4" if kind == "date" else f">{kind}")
        if len(values) != count:
            raise TypeError(f"{name} has a null")
        arrays[name] = EPOCH + values.astype("i8") if kind == "date" else values.astype(kind)
    return arrays


def stream_rows(query: str, params: Any = None) -> Iterator[tuple[Any, ...]]:
    """Yield a query's rows, fetched in batches so that memory does not grow with their number."""
    with connection.chunked_cursor() as cursor:
        cursor.execute(query, params)
        while rows := cursor.fetchmany(10_000):
            yield from rows


def fetch(query: str, params: Any = None) -> list[tuple[Any, ...]]:
    """Run SQL and return all its rows, or an empty list if it is not a query."""
    with connection.cursor() as cursor:
        cursor.execute(query, params)
        return cursor.fetchall() if cursor.description else []


def array_text(keys: Iterable[int]) -> str:
    """Write keys as a PostgreSQL array literal, for a parameter that is cast to an array.

    The driver sends this text far sooner than it would a long list.
    """
    return "{" + ",".join(map(str, keys.tolist() if isinstance(keys, np.ndarray) else keys)) + "}"


def reserve_ids(model: type[Model], count: int) -> list[int]:
    """Draw `count` primary keys from the model's sequence, and return them in rising order."""
    query = """SELECT ARRAY(
        SELECT nextval(s) FROM pg_get_serial_sequence(%s, 'id') s, generate_series(1, %s))"""
    return sorted(fetch(query, [model._meta.db_table, count])[0][0]) if count else []


def analyze(*models: type[Model]) -> None:
    """Tell the planner about a large load now, so that the next query is not planned blind."""
    fetch(f"ANALYZE (SKIP_LOCKED) {', '.join(model._meta.db_table for model in models)}")


@contextmanager
def _copy(statement: str, params: Any = None) -> Iterator[Copy]:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.cursor.copy(statement, params) as copy,
    ):
        yield copy


def _quoted(columns: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, columns))


def _record(types: Mapping[str, np.dtype[Any]]) -> np.dtype[Any]:
    fields: list[tuple[str, Any]] = [("fields", ">i2")]
    for name, kind in types.items():
        fields += [(f"{name} size", ">i4"), (name, kind)]
    return np.dtype(fields)


def _encode(column: NDArray[Any] | Cents, part: slice) -> NDArray[Any]:
    if isinstance(column, Cents):
        return _numeric(column.values[part])
    values = column[part]
    if values.dtype.kind == "M":
        return (values.astype("datetime64[D]") - EPOCH).astype(">i4")
    if values.dtype.kind == "U":
        return values.astype(f"S{len(values[0])}")
    return values.astype(values.dtype.newbyteorder(">"))


def _numeric(cents: NDArray[np.int64]) -> NDArray[Any]:
    numbers = np.empty(len(cents), NUMERIC)
    numbers["count"], numbers["weight"], numbers["scale"] = 6, 4, 2
    numbers["sign"] = np.where(cents < 0, 0x4000, 0)
    whole, fraction = np.divmod(np.abs(cents), 100)
    numbers["digits"][:, 5] = fraction * 100
    for place in range(4, -1, -1):
        whole, numbers["digits"][:, place] = np.divmod(whole, 10_000)
    return numbers
