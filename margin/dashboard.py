"""Open margin calls on the home page."""

from collections.abc import Iterator

from django.db.models import Count, Min
from django.urls import reverse

from backoffice.dashboard import Due, on_home_page
from clearing import business_date
from margin.models import MarginCall


@on_home_page("margin.view_margincall")
def open_calls() -> Iterator[Due]:
    calls = MarginCall.objects.filter(state=MarginCall.State.OPEN)
    found = calls.aggregate(count=Count("pk"), first=Min("due_date"))
    if found["count"]:
        url = reverse("admin:margin_margincall_changelist", query={"state__exact": "open"})
        late = found["first"] < business_date.today()
        yield Due(
            "Collect margin calls", url, found["first"], f"{found['count']:,} open", urgent=late
        )
