"""What an admin form changed, for the audit trail."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.forms.formsets import DELETION_FIELD_NAME

Values = dict[str, str]


def edited_values(form: Any, formsets: Iterable[Any]) -> tuple[Values, Values]:
    """Return the old and the new text of each field that a valid form, or its inline rows, changed.

    An inline row's fields are named after the row. One that is deleted has all its old values.
    """
    rows = [
        (f"{row.instance}: ", row)
        for each in formsets
        for row in each
        if row.has_changed() and (row.instance.pk or row not in each.deleted_forms)
    ]
    old, new = {}, {}
    for prefix, each in [("", form), *rows]:
        deleted = each.cleaned_data.get(DELETION_FIELD_NAME)
        for name in each.initial if deleted else each.changed_data:
            if name in each.fields:
                field = each.fields[name]
                old[prefix + name] = _text(field, each[name].initial)
                new[prefix + name] = "" if deleted else _text(field, each[name].data)
    return old, new


def _text(field: forms.Field, value: Any) -> str:
    """A linked record is shown by its name, not its key."""
    if isinstance(value, list) and not isinstance(field, forms.JSONField):
        return ", ".join(_text(field, each) for each in value)
    if isinstance(field, forms.ModelChoiceField) and field.queryset is not None and value:
        value = field.queryset.filter(pk=getattr(value, "pk", value)).first() or value
    return "" if value is None else str(value)
