"""A JSON object as one row of a kind of file, so that both are read by the same rules."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from rest_framework import serializers

from backoffice.api.serializers import Exact
from backoffice.tables import Choice, Column, Date, Flag, Integer, Number, Problems, Table

Result = TypeVar("Result")


def read_record(body: Any, columns: Sequence[Column], read: Callable[[Table], Result]) -> Result:
    """Check a request's body as a table of one row, and return what `read` makes of it.

    Problems that the check or `read` finds are raised as errors of the body's fields.
    """
    try:
        return read(Table.from_records("body", columns, [body], is_json=True))
    except Problems as problems:
        causes: dict[str, list[str]] = {}
        for problem in problems.problems:
            causes.setdefault(problem.column or "non_field_errors", []).append(problem.cause)
        raise serializers.ValidationError(causes) from None


def record_serializer(name: str, columns: Sequence[Column]) -> type[serializers.Serializer]:
    """Return a serializer that describes a body with these columns, for the schema."""
    return type(name, (serializers.Serializer,), {c.name: _field(c) for c in columns})


def _field(column: Column) -> serializers.Field:
    if isinstance(column, Choice):
        return serializers.ChoiceField(list(map(str, column.choices)), required=column.required)
    if isinstance(column, Integer):
        return serializers.IntegerField(required=column.required)
    if isinstance(column, Number):
        return Exact(column.places, required=column.required)
    if isinstance(column, Date):
        return serializers.DateField(required=column.required)
    if isinstance(column, Flag):
        return serializers.BooleanField(required=column.required)
    return serializers.CharField(required=column.required)
