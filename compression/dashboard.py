"""What compression needs from staff, on the home page."""

from collections.abc import Iterator

from backoffice.admin.formats import url_of
from backoffice.dashboard import Due, on_home_page
from compression.models import Cycle, Dispute, Run

MOST_SHOWN = 5


@on_home_page("compression.view_run")
def compression() -> Iterator[Due]:
    if (run := Run.objects.order_by("pk").last()) and run.failures:
        note = f"{run.failures:,} failed"
        yield Due("See why accounts were not compressed", url_of(run), run.business_date, note)
    for raised in Dispute.objects.filter(state=Dispute.State.OPEN).order_by("pk")[:MOST_SHOWN]:
        yield Due(f"Answer compression dispute {raised.pk}", url_of(raised))
    unscheduled = Cycle.objects.filter(state=Cycle.State.ACCEPTED, compression_time=None)
    for cycle in unscheduled.order_by("pk")[:MOST_SHOWN]:
        yield Due(f"Compress or cancel cycle {cycle.code}", url_of(cycle), note="Accepted by all")
