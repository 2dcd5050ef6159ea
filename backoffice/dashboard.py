"""The admin's home page. Each app adds to it from a `dashboard` module of its own."""

import datetime
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest
from django.utils import timezone

from backoffice.admin.formats import done_by, list_url, url_of
from backoffice.discovery import Registry
from backoffice.models import Approval, Job
from backoffice.warnings import HouseWarning, current_warnings

FAILURES_SHOWN_FOR = datetime.timedelta(days=7)
MOST_SHOWN = 8


@dataclass(frozen=True)
class Statistic:
    """A headline number on the home page, with the address of the list behind it."""

    label: str
    value: str
    url: str


@dataclass(frozen=True)
class Due:
    """Something that waits for staff. `approval` lists it under pending approvals.

    With a `step`, it has that place in the day's checklist, where it stays once it is `done`.
    `money` is a table of the amounts at stake.
    """

    title: str
    url: str
    date: datetime.date | None = None
    note: str = ""
    approval: bool = False
    urgent: bool = False
    step: int = 0
    done: bool = False
    money: str = ""


Contributor = Callable[[], Iterable[Statistic | Due]]

CONTRIBUTORS: Registry[tuple[str, Contributor]] = Registry("dashboard")
# Each gives a condition on failed jobs that have since been made good, and need no attention.
MADE_GOOD: Registry[Callable[[], Q]] = Registry("dashboard")


def on_home_page(permission: str) -> Callable[[Contributor], Contributor]:
    """Show a function's items to staff with the permission. It must cope with an empty house."""

    def declare(contribute: Contributor) -> Contributor:
        CONTRIBUTORS.add(f"{contribute.__module__}.{contribute.__name__}", (permission, contribute))
        return contribute

    return declare


@on_home_page("backoffice.view_approval")
def pending_approvals() -> Iterator[Due]:
    """Yield each request that waits for a second person, oldest first."""
    for each in Approval.objects.filter(state=Approval.State.PENDING).order_by("pk"):
        note = f"Asked for {done_by(each.requested_at, each.requested_by)}"
        yield Due(str(each), url_of(each), note=note, approval=True)


def items_for(request: HttpRequest) -> list[Statistic | Due]:
    """Return all that the apps have for the home page, and that the user may see."""
    return [
        item
        for permission, contribute in CONTRIBUTORS.values()
        if request.user.has_perm(permission)
        for item in contribute()
    ]


def checklist(items: Iterable[Statistic | Due]) -> list[Due]:
    """Return those of the items that are steps of the day, in their order."""
    steps = (item for item in items if isinstance(item, Due) and item.step)
    return sorted(steps, key=lambda item: item.step)


def dashboard_context(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    """Add to the home page's context all that the user may see: numbers, work due and jobs."""
    items = items_for(request)
    waiting = sorted(
        (item for item in items if isinstance(item, Due) and not item.done),
        key=lambda item: (not item.urgent, item.date or datetime.date.min),
    )
    jobs = Job.objects.filter(parent=None).defer("log", "result").order_by("-requested_at")
    if not request.user.has_perm("backoffice.view_job"):
        jobs = jobs.none()
    failed = jobs.filter(
        state=Job.State.FAILED, requested_at__gt=timezone.now() - FAILURES_SHOWN_FOR
    )
    failed = failed.exclude(Exists(_successful_reruns()))
    for made_good in MADE_GOOD.values():
        failed = failed.exclude(made_good())
    return context | {
        "title": "Home",
        "statistics": [item for item in items if isinstance(item, Statistic)],
        "warnings": _warnings_for(request),
        "due": [item for item in waiting if not item.approval],
        "checklist": checklist(items),
        "also_due": [item for item in waiting if not (item.approval or item.step)],
        "approvals": [item for item in waiting if item.approval],
        "running_jobs": _linked(jobs.filter(finished_at=None)),
        "failed_jobs": _linked(failed),
        "jobs_url": list_url(Job),
    }


def _successful_reruns() -> Any:
    """The jobs that did, later, what the outer query's job was asked to do."""
    same = {name: OuterRef(name) for name in ("kind", "title", "member")}
    return Job.objects.filter(
        state=Job.State.SUCCEEDED, requested_at__gt=OuterRef("requested_at"), **same
    )


def _warnings_for(request: HttpRequest) -> list[tuple[HouseWarning, str]]:
    """Each warning whose page the user may see, with that page's address."""
    return [
        (warning, list_url(warning.page))
        for warning in current_warnings()
        if admin.site.get_model_admin(warning.page).has_view_permission(request)
    ]


def _linked(jobs: Any) -> list[tuple[Job, str]]:
    return [(job, url_of(job)) for job in jobs[:MOST_SHOWN]]
