"""The fund's unpaid calls on the home page."""

from collections.abc import Iterator

from django.db.models import Count, Min

from backoffice.admin.formats import list_url
from backoffice.dashboard import Due, on_home_page
from clearing.readers import business_date
from defaults.models import FundSizing
from defaults.readers.fund_payments import Purpose, open_requests

TITLES = {
    Purpose.FUND_CONTRIBUTION: "Collect contributions to the default fund",
    Purpose.ASSESSMENT: "Collect assessments",
}


@on_home_page("defaults.view_fundsizing")
def open_calls() -> Iterator[Due]:
    for purpose, title in TITLES.items():
        found = open_requests(purpose).aggregate(count=Count("pk"), first=Min("value_date"))
        if found["count"]:
            late = found["first"] < business_date.today()
            note = f"{found['count']:,} open"
            yield Due(title, list_url(FundSizing), found["first"], note, urgent=late)
