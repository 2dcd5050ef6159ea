"""The portal's first page: what waits for the person, and the figures that each app adds."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from django.http import HttpRequest, HttpResponse

from backoffice.access.callers import Caller, Callers
from backoffice.access.portal import READERS, Entrance, Group, portal_page, render_page
from backoffice.admin.cards import Card


class Task(NamedTuple):
    """Something that waits for the person, with the address of the page that deals with it."""

    text: str
    url: str
    is_late: bool = False


Part = Callable[[Caller], Iterable[Task | Card]]
_PARTS: list[tuple[int, Entrance, Part]] = []


def on_overview(place: int, open_to: Callers = Callers.MEMBERS) -> Callable[[Part], Part]:
    """Add what a function yields to the overview of these callers. A lower `place` comes first."""

    def declare(part: Part) -> Part:
        _PARTS.append((place, Entrance("read", open_to), part))
        return part

    return declare


@portal_page("read", READERS, menu=("Overview", "portal-overview", Group.TOP))
def overview(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show the tasks and the cards of every app."""
    parts = sorted(_PARTS, key=lambda part: part[0])
    items = [i for _, entrance, part in parts if entrance.admits(caller) for i in part(caller)]
    context = {
        "tasks": sorted((i for i in items if isinstance(i, Task)), key=lambda i: not i.is_late),
        "cards": [item for item in items if isinstance(item, Card)],
    }
    return render_page(request, "backoffice/portal/overview.html", context)


def counted(number: int, one: str, many: str) -> str:
    """Write a number with the words that suit it, such as "1 trade waits" or "2 trades wait"."""
    return f"{number:,} {one if number == 1 else many}"
