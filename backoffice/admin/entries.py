"""Entering one row of a kind of file on a form, which is built from the kind's columns.

The row becomes a file of one line, so it meets the checks and approvals that an import does.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django import forms

from backoffice import loading
from backoffice.admin.forms import choice_field, date_field, form_of, text_field
from backoffice.admin.wording import for_staff
from backoffice.tables import (
    Choice,
    Column,
    Date,
    Flag,
    Problems,
    ReadOptions,
    Source,
    csv_chunks,
)

AS_TYPED = loading.LoadOptions(ReadOptions(decimal="point", encoding="utf-8"))
UNITS = {"pct": "(%)", "bp": "(bp)"}
INITIALS = {"bic", "fra", "fx", "lei", "uti"}


@dataclass(frozen=True)
class Entry:
    """How one row of a kind is entered.

    The required columns and those in `usual` are in view, and the rest are folded away. `choices`
    gives a column a list to pick from, and `initial` gives the values that the form starts with.
    """

    title: str
    text: str = ""
    usual: Sequence[str] = ()
    choices: Mapping[str, Callable[[], Iterable[str]]] = field(default_factory=dict)
    initial: Callable[[], dict[str, Any]] = dict


# By kind. A list that imports the kind offers its entry. A kind whose rows replace or depend on one
# another must have none.
ENTRIES: dict[str, Entry] = {}


def entry_form(kind: str) -> type[forms.Form]:
    """Return a form with a field for each column of a kind of file."""
    choices = ENTRIES[kind].choices
    columns = loading.find_loadable(kind).columns
    return form_of(**{each.name: _field(each, choices.get(each.name)) for each in columns})


def layout(kind: str, form: forms.Form) -> dict[str, Any]:
    """Return the form's `usual` fields and its `others`, and whether those must be in view."""
    usual = [each for each in form if each.field.required or each.name in ENTRIES[kind].usual]
    others = [each for each in form if each not in usual]
    shows_others = form.is_bound and any(each.data or each.errors for each in others)
    return {"usual": usual, "others": others, "shows_others": shows_others}


def facts(form: forms.Form) -> list[tuple[str, str]]:
    """Return the label and the value of each field of a valid form that was filled in."""
    return [(str(each.label), each.data) for each in form if each.data]


def as_file(form: forms.Form) -> Source:
    """Return a valid form's values as a file of one row."""
    given = {name: value or "" for name, value in form.cleaned_data.items()}
    return Source("the form", b"".join(csv_chunks(list(given), [list(given.values())])))


def show_refusal(form: forms.Form, refusal: Exception) -> None:
    """Put each cause of a refusal at the field that it concerns, or else above the form."""
    if not isinstance(refusal, Problems):
        form.add_error(None, for_staff(str(refusal)).splitlines())
        return
    for problem in refusal.problems:
        name = problem.column if problem.column in form.fields else None
        form.add_error(name, for_staff(problem.cause))


def _field(column: Column, listed: Callable[[], Iterable[str]] | None) -> forms.Field:
    options: dict[str, Any] = {"label": _label(column.name), "required": column.required}
    if isinstance(column, Date):
        return date_field(**options)
    if listed:
        values = list(listed())
    elif isinstance(column, Choice):
        values = list(map(str, column.choices))
    elif isinstance(column, Flag):
        values = ["Yes", "No"]
    else:
        return text_field(**options)
    return choice_field([("", ""), *((value, value) for value in values)], **options)


def _label(name: str) -> str:
    words = (UNITS.get(w, w.upper() if w in INITIALS else w) for w in name.split("_"))
    label = " ".join(words)
    return label[0].upper() + label[1:]
