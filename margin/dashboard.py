"""Open margin calls and members' requests for collateral, on the home page."""

from collections.abc import Iterator

from django.db.models import Count, Min

from backoffice.admin.formats import list_url
from backoffice.dashboard import Due, on_home_page
from clearing.models import Account, Trade
from clearing.readers.business_date import latest_day
from margin.admin.calls import call_totals
from margin.models import BondMovement, CollateralMovement, CollateralRequest, MarginCall, Tolerance


@on_home_page("margin.view_collateralmovement")
def first_collateral() -> Iterator[Due]:
    """Ask a house that has accounts, and no trades yet, for something to cover the first."""
    started = (Trade, CollateralMovement, BondMovement, Tolerance)
    if not any(model.objects.exists() for model in started) and Account.objects.exists():
        note = "The credit check needs collateral, or a tolerance, to cover a trade's margin"
        yield Due("Record the first collateral", list_url(CollateralMovement), note=note)


@on_home_page("margin.view_margincall")
def open_calls() -> Iterator[Due]:
    if (day := latest_day()) is None:
        return
    calls = MarginCall.objects.filter(state=MarginCall.State.OPEN)
    found = calls.aggregate(count=Count("pk"), first=Min("due_date"))
    if found["count"]:
        url = list_url(MarginCall, state__exact=MarginCall.State.OPEN)
        late = calls.overdue_on(day.date).count()
        note = f"{found['count']:,} open" + (f", {late:,} overdue" if late else "")
        money = call_totals(calls.with_lateness(day.date))
        yield Due(
            "Collect margin calls",
            url,
            found["first"],
            note,
            urgent=bool(late),
            step=30,
            money=money,
        )
    else:
        yield Due("No margin call is open", list_url(MarginCall), step=30, done=True)


@on_home_page("margin.view_collateralrequest")
def pending_requests() -> Iterator[Due]:
    pending = CollateralRequest.objects.filter(state=CollateralRequest.State.PENDING)
    found = pending.aggregate(count=Count("pk"), first=Min("business_date"))
    if found["count"]:
        url = list_url(CollateralRequest, state__exact=CollateralRequest.State.PENDING)
        yield Due(
            "Decide collateral requests",
            url,
            found["first"],
            f"{found['count']:,} pending",
            step=31,
        )
