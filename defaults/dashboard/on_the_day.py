"""Defaults on the home page."""

from collections.abc import Iterator

from backoffice.admin.formats import url_of
from backoffice.dashboard import Due, on_home_page
from clearing.readers import business_date
from defaults.models import Default
from defaults.readers.timeline import timeline


@on_home_page("defaults.view_default")
def defaults_under_way() -> Iterator[Due]:
    for default in Default.objects.filter(stage__in=Default.UNDER_WAY):
        for item in timeline(default, business_date.today()):
            if item.is_next and not item.approval:
                note = " ".join(item.notes[:2])
                yield Due(f"{default}: {item.title}", url_of(default), note=note, urgent=True)
