"""Steps that suit a record only while it is in some state."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from backoffice.admin.formats import url_of

Step = Callable[..., HttpResponseBase]


def offered_if(suits: Callable[[Any], object]) -> Callable[[Step], Step]:
    """Put under a detail `@action`, whose method then takes the record in place of its id.

    The button shows only while the step suits the record. Someone whose page was out of date is
    told so, and shown the record as it now stands.
    """

    def decorate(step: Step) -> Step:
        @wraps(step)
        def checked(admin: Any, request: HttpRequest, object_id: str) -> HttpResponseBase:
            record = admin.viewable(request, object_id)
            if suits(record):
                return step(admin, request, record)
            messages.warning(request, "That step no longer applies, so nothing was done.")
            return redirect(url_of(record))

        checked.suits = suits  # type: ignore[attr-defined]
        return checked

    return decorate


def is_offered(step: Step, record: Any) -> bool:
    """Say whether the record meets the step's `offered_if`. A step without one suits any."""
    suits = getattr(step, "suits", None)
    return suits is None or bool(suits(record))
