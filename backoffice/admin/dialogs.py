"""A step of a console: the question that it asks, and the one call that it makes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from django import forms

from backoffice.admin.base import Outcome


@dataclass(frozen=True)
class Dialog:
    """`perform` is called with the form's values. `tab` is where the console goes afterwards."""

    title: str
    text: str
    perform: Callable[..., Outcome]
    form: type[forms.Form] = forms.Form
    tab: str = "timeline"
    cards: Callable[[], Iterable[object]] = tuple  # What the operator sees first.
