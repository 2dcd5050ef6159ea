"""What an import added to its list, for the page on which the import ends."""

from typing import Any

from django.contrib.admin.utils import label_for_field, lookup_field
from django.db.models import AutoField, Max
from django.http import HttpRequest

from backoffice.admin import menu
from backoffice.admin.cards import Card
from backoffice.admin.formats import link, list_url, table
from backoffice.models import Job

LAST_IMPORT = "last_import"
MOST_SHOWN = 20


def last_key(page: Any) -> int | None:
    """Return the key of a list's newest row, or None if its keys do not tell which is newest."""
    if not isinstance(page.opts.pk, AutoField):
        return None
    return page.model._base_manager.aggregate(last=Max("pk"))["last"] or 0


def remember(request: HttpRequest, page: Any, job: Job, after: int | None) -> None:
    """Note that the user has started a load from a list, whose newest key was then `after`."""
    request.session[LAST_IMPORT] = {"job": str(job.pk), "list": page.opts.label, "after": after}


def loaded_card(request: HttpRequest, job: Job) -> Card | None:
    """Return a card that leads from a finished load to its list, or None for any other job.

    Whoever started the load also sees the rows that the list has gained since.
    """
    if job.kind != "backoffice.load" or job.state != Job.State.SUCCEEDED:
        return None
    noted = request.session.get(LAST_IMPORT, {})
    noted = noted if noted.get("job") == str(job.pk) else {}
    lists = [p for p in menu.pages() if job.arguments["kind"] in getattr(p, "import_kinds", ())]
    page = next((p for p in lists if noted.get("list") in (None, p.opts.label)), None)
    if page is None or not page.has_view_permission(request):
        return None
    title, rows = menu.place_of(page).title, []
    if noted.get("after") is not None:
        new = page.get_queryset(request).filter(pk__gt=noted["after"]).order_by("pk")
        rows = list(new[: MOST_SHOWN + 1])
    return Card(
        f"New in {title}" if rows else title,
        _as_listed(request, page, rows[:MOST_SHOWN]) if rows else "",
        note=f"These are the first {MOST_SHOWN}." if rows[MOST_SHOWN:] else "",
        buttons=[(f"Go to {title}", list_url(page.model))],
    )


def _as_listed(request: HttpRequest, page: Any, records: list[Any]) -> str:
    names = page.get_list_display(request)

    def cells(record: Any) -> list[object]:
        first, *others = (lookup_field(name, record, page)[2] for name in names)
        return [link(record, first), *others]

    headers = [str(label_for_field(name, page.model, page)) for name in names]
    return table([each[:1].upper() + each[1:] for each in headers], map(cells, records))
