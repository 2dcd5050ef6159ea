"""The portal's two kinds of form: a question, which only reads, and a step, which is done once."""

import hashlib
import json
import re
import secrets
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from backoffice.access.callers import signed_in_caller
from backoffice.admin.cards import Card
from backoffice.failures import refusals
from backoffice.locks import lock
from backoffice.models import StoredAnswer
from backoffice.portal.cards import show
from backoffice.tables import Problems

GROUPED = r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"


class Form(forms.Form):
    """A form in the portal's style."""

    template_name = "backoffice/portal/fields.html"

    def refuse(self, refusal: Exception) -> None:
        """Show a refusal on the form: beside the fields that it names, or else above them."""
        if not isinstance(refusal, Problems):
            self.add_error(None, str(refusal))
            return
        for problem in refusal.problems:
            cause = problem.cause[:1].upper() + problem.cause[1:]
            self.add_error(problem.column if problem.column in self.fields else None, cause)


class AmountField(forms.DecimalField):
    """A number, which may have commas between its thousands. Any other comma is refused."""

    widget = forms.TextInput
    default_error_messages = {"invalid": "Enter a number such as 1,250,000.50."}

    def __init__(self, places: int = 2, **options: Any) -> None:
        super().__init__(max_digits=15 + places, decimal_places=places, **options)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(GROUPED, value.strip()):
            value = value.replace(",", "")
        return super().to_python(value)


def date_field(**options: Any) -> forms.DateField:
    """Return a field for a date, with the browser's own calendar."""
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    return forms.DateField(widget=widget, input_formats=["%Y-%m-%d"], **options)


def reference_field() -> forms.CharField:
    """Return a field for the member's own reference, which is filled in with a new one."""
    return forms.CharField(
        label="Your reference", max_length=60, initial=lambda: f"WEB-{secrets.token_hex(4).upper()}"
    )


def question(form: Form, button: str = "Show") -> SafeString:
    """Show a form that only reads. Its answer has an address of its own."""
    context = {"form": form, "button": button}
    return SafeString(render_to_string("backoffice/portal/question.html", context))


def answer(form: Form, cards: Callable[..., Iterable[Card]]) -> list[Card]:
    """Return the cards that answer a question, given its fields as keywords.

    There are none if it has not been asked or is refused, and the form then shows why.
    """
    try:
        return list(cards(**form.cleaned_data)) if form.is_valid() else []
    except refusals() as refusal:
        form.refuse(refusal)
        return []


def posted(request: HttpRequest) -> Any:
    """Return the data with which to bind a step's form: None until the step is sent."""
    return request.POST if request.method == "POST" else None


def step(
    request: HttpRequest,
    title: str,
    text: str,
    perform: Callable[..., str | HttpResponse],
    back: str,
    form: Form | None = None,
    cards: Sequence[Card] = (),
    button: str = "",
) -> HttpResponse:
    """Show what a step will do, under `cards`, and do it when the person confirms.

    `perform` is given the form's fields as keywords, in a transaction. It returns a sentence to
    show on the page `back`, or a page of its own. If it is refused, the form shows why and keeps
    what was typed. The same form sent again does nothing more, even after the step is undone.
    """
    form = Form(posted(request)) if form is None else form
    if form.is_bound:
        try:
            if done := _perform_once(request, form, perform, back):
                return done
        except refusals() as refusal:
            form.refuse(refusal)
    context = {"form": form, "text": text, "button": button or title, "back": back}
    context["once"] = secrets.token_hex(16)
    body = SafeString(render_to_string("backoffice/portal/step.html", context, request))
    return show(request, title, [*cards, Card("", body)], status=422 if form.errors else 200)


@transaction.atomic
def _perform_once(
    request: HttpRequest, form: Form, perform: Callable[..., str | HttpResponse], back: str
) -> HttpResponse | None:
    """Each showing of a form has a token of its own, which is stored with what it did."""
    said = json.dumps([request.get_full_path(), sorted(request.POST.lists())])
    caller, digest = signed_in_caller(request.user).id, hashlib.sha256(said.encode()).hexdigest()
    sending = {"caller": caller, "key": f"form {digest}"}
    lock(f"form:{digest}")
    if StoredAnswer.objects.filter(**sending).exists():
        messages.info(request, "That form had already been sent. Nothing was done twice.")
        return redirect(back)
    if not form.is_valid():
        return None
    outcome = perform(**form.cleaned_data)
    StoredAnswer.objects.create(**sending, request_digest=digest, status=302, headers={}, body=b"")
    if isinstance(outcome, HttpResponse):
        return outcome
    messages.success(request, outcome)
    return redirect(back)
