"""A close that has stopped, on the home page."""

from collections.abc import Iterator

from backoffice.admin.formats import url_of
from backoffice.dashboard import Due, on_home_page
from novate.models import Close


@on_home_page("novate.view_close")
def stopped_close() -> Iterator[Due]:
    close = Close.objects.select_related("job").order_by("date").last()
    if close and close.is_stopped:
        note = f"Stopped at “{close.step}”"
        yield Due("Resume the end of day", url_of(close), close.date, note, urgent=True)
