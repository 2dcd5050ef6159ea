"""Trouble ahead, for `novate check` and the home page. Each app adds to it from `warnings`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from django.db.models import Model

from backoffice.discovery import Registry
from backoffice.failures import refusals
from backoffice.models import PolicyValue
from backoffice.policies import POLICIES


@dataclass(frozen=True)
class HouseWarning:
    """Three sentences: what is amiss, why it matters, and what to do.

    `kind` is a word or two for scripts, and `page` is the model whose admin page has the remedy.
    """

    kind: str
    title: str
    detail: str
    remedy: str
    page: type[Model]


Watch = Callable[[], Iterable[HouseWarning]]

WATCHES: Registry[Watch] = Registry("warnings")


def warns(watch: Watch) -> Watch:
    """Declare a function that yields warnings. It writes nothing, and copes with an empty house."""
    return WATCHES.add(f"{watch.__module__}.{watch.__name__}", watch)


def current_warnings() -> list[HouseWarning]:
    """Return every app's warnings. Of several with one title, only the first is kept."""
    found: dict[str, HouseWarning] = {}
    for watch in WATCHES.values():
        for warning in watch():
            found.setdefault(warning.title, warning)
    return list(found.values())


@warns
def overrides() -> Iterable[HouseWarning]:
    """Warn of each policy whose environment variable is invalid or hides its stored value."""
    for policy in POLICIES.values():
        if not (variable := policy.standing().variable):
            continue
        try:
            policy.value()
            details = policy.override_notes()
        except refusals() as refusal:
            details = [str(refusal)]
        for detail in details:
            title = f"The environment overrides the policy {policy.name}."
            remedy = f"Unset {variable} and restart, or make the two agree."
            yield HouseWarning("override", title, detail, remedy, PolicyValue)
