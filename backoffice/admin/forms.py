"""Form fields in the admin's style. Each passes its other options on to Django's field."""

from typing import Any

from django import forms
from django.conf import settings
from django.db.models import QuerySet
from unfold import widgets

INPUT_STYLE = {"class": " ".join(widgets.INPUT_CLASSES)}


def form_of(base: type[forms.Form] = forms.Form, /, **fields: forms.Field) -> type[forms.Form]:
    """Return a form class with these fields and then those of `base`."""
    return type("StepForm", (base,), fields | {"field_order": list(fields)})


def text_field(help_text: str = "", **options: Any) -> forms.CharField:
    widget = widgets.UnfoldAdminTextInputWidget
    return forms.CharField(help_text=help_text, widget=widget, **options)


def prose_field(help_text: str = "", **options: Any) -> forms.CharField:
    """Return a field for several lines of text."""
    widget = widgets.UnfoldAdminTextareaWidget({"rows": 4})
    return forms.CharField(help_text=help_text, max_length=2_000, widget=widget, **options)


def flag_field(help_text: str = "", **options: Any) -> forms.BooleanField:
    """Return an on-off switch."""
    widget = widgets.UnfoldBooleanSwitchWidget
    return forms.BooleanField(help_text=help_text, required=False, widget=widget, **options)


def integer_field(**options: Any) -> forms.IntegerField:
    return forms.IntegerField(widget=widgets.UnfoldAdminIntegerFieldWidget, **options)


def decimal_field(**options: Any) -> forms.DecimalField:
    return forms.DecimalField(widget=widgets.UnfoldAdminDecimalFieldWidget, **options)


def date_field(**options: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date", **INPUT_STYLE}, format="%Y-%m-%d")
    return forms.DateField(widget=widget, **options)


def moment_field(label: str, **options: Any) -> forms.DateTimeField:
    """Return a field for a date and time, labelled with the house's time zone."""
    attributes = {"type": "datetime-local", "step": 1, **INPUT_STYLE}
    widget = forms.DateTimeInput(attributes, format="%Y-%m-%dT%H:%M:%S")
    return forms.DateTimeField(label=f"{label} ({settings.TIME_ZONE})", widget=widget, **options)


def choice_field(choices: Any, **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(choices=choices, widget=widgets.UnfoldAdminSelectWidget, **options)


def ticks_field(choices: Any, **options: Any) -> forms.MultipleChoiceField:
    """Return a field with a tick box for each choice."""
    widget = widgets.UnfoldAdminCheckboxSelectMultipleWidget
    return forms.MultipleChoiceField(choices=choices, widget=widget, **options)


def record_field(records: QuerySet[Any], **options: Any) -> "forms.ModelChoiceField[Any]":
    """Return a drop-down list of these records."""
    options.setdefault("empty_label", "Choose" if options.get("required", True) else "None")
    return forms.ModelChoiceField(records, widget=widgets.UnfoldAdminSelectWidget, **options)


def file_type_field() -> forms.ChoiceField:
    """Return a choice between CSV and XLSX."""
    return choice_field([("csv", "CSV"), ("xlsx", "XLSX")])
