"""A house that has yet to open, a stopped close and contracts set aside, on the home page."""

from collections.abc import Iterator

from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from backoffice.admin.base import APPROVE
from backoffice.admin.formats import list_url, url_of
from backoffice.dashboard import FAILURES_SHOWN_FOR, MADE_GOOD, Due, on_home_page
from clearing.models import SetAside
from clearing.readers.business_date import latest_day
from novate.closing_time import closing_time
from novate.models import Close

CLOSE = 90  # The last step of the day's checklist.


@on_home_page(APPROVE)
def first_run() -> Iterator[Due]:
    """Ask for the house to be set up, until it has a business date."""
    if latest_day() is None:
        note = "Give its name, LEI and BIC, and open its first business date"
        yield Due(
            "Set up the house", reverse("admin:novate_opening_set_up"), note=note, urgent=True
        )


@on_home_page("novate.view_close")
def the_close() -> Iterator[Due]:
    """Ask for the day to be closed, or for the latest close to be resumed if it has stopped."""
    close = Close.objects.select_related("job").order_by("started_at").last()
    if close and close.is_stopped:
        note = f"Stopped at “{close.step}”"
        yield Due("Resume the end of day", url_of(close), close.date, note, urgent=True, step=CLOSE)
    elif close and close.is_unfinished:
        yield Due("The day is closing", url_of(close), note=f"At “{close.step}”", step=CLOSE)
    elif day := latest_day():
        due = timezone.localtime(closing_time(day.date))
        url, note = reverse("admin:novate_close_close"), f"Due at {due:%H:%M %Z} on {due:%Y-%m-%d}"
        yield Due("Close the day", url, day.date, note, urgent=due < timezone.now(), step=CLOSE)


def _attempts_at_closed_days() -> Q:
    since = timezone.now() - FAILURES_SHOWN_FOR
    closed = Close.objects.filter(state=Close.State.CLOSED, finished_at__gt=since)
    return Q(kind="novate.end_of_day", arguments__day__in=[str(close.date) for close in closed])


MADE_GOOD.add("closes", _attempts_at_closed_days)


@on_home_page("clearing.view_setaside")
def contracts_set_aside() -> Iterator[Due]:
    """List the contracts that closes pass over, until they are valued again or cancelled."""
    day = latest_day()
    if day and (spells := SetAside.objects.in_force_on(day.date)):
        first, note = min(spell.set_aside_on for spell in spells), f"{len(spells):,} not margined"
        yield Due("Value or cancel the contracts set aside", list_url(SetAside), first, note)
