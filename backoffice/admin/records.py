"""Forms whose values go through a kind's loader, so that a form and a file obey the same rules."""

from collections.abc import Callable
from typing import Any

from backoffice.errors import Refusal
from backoffice.loading import Loaded, load_records
from backoffice.tables import Problems


def load_form(kind: str, records: list[dict[str, Any]]) -> Loaded:
    """Load a form's values as rows of a kind of file, and return what was loaded.

    A refusal names the field and the cause, since a form has no file and no rows.
    """
    try:
        return load_records(kind, records)
    except Problems as refusal:
        lines = [
            f"{each.column.replace('_', ' ').capitalize()}: {each.cause}"
            if each.column
            else each.cause
            for each in refusal.problems
        ]
        raise Refusal("\n".join(dict.fromkeys(lines))) from None


def load_record(kind: str, done: str = "Added.") -> Callable[..., str]:
    """Return a `perform` for `BaseAdmin.confirm` that loads the form as one row of `kind`."""
    return lambda **values: done if load_form(kind, [values]).added else "It was already there."
