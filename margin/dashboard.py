"""Open margin calls on the home page."""

from collections.abc import Iterator

from django.db.models import Count, Min

from backoffice.admin.formats import list_url
from backoffice.dashboard import Due, on_home_page
from clearing.readers import business_date
from margin.models import MarginCall


@on_home_page("margin.view_margincall")
def open_calls() -> Iterator[Due]:
    calls = MarginCall.objects.filter(state=MarginCall.State.OPEN)
    found = calls.aggregate(count=Count("pk"), first=Min("due_date"))
    if found["count"]:
        url = list_url(MarginCall, state__exact=MarginCall.State.OPEN)
        late = found["first"] < business_date.today()
        yield Due(
            "Collect margin calls", url, found["first"], f"{found['count']:,} open", urgent=late
        )
