"""The book on the home page."""

from collections.abc import Iterator

from backoffice.admin.formats import list_url
from backoffice.admin.totals import sums, totals_table
from backoffice.dashboard import Due, Statistic, on_home_page
from clearing.models import (
    Account,
    BusinessDay,
    Contract,
    MarketFlag,
    Member,
    Quote,
    Submission,
    UnallocatedContract,
)
from clearing.readers.business_date import latest_day
from clearing.readers.conventions import load_conventions
from clearing.readers.last_quoted import last_quoted
from clearing.readers.market_review import waiting_flags
from clearing.readers.suspense import unallocated_on

MOST_NAMED = 4


@on_home_page("clearing.view_businessday")
def the_day() -> Iterator[Statistic | Due]:
    day, days = latest_day(), list_url(BusinessDay)
    yield Statistic("Business date", f"{day.date:%a} {day}" if day else "None", days)
    yield Statistic("Members", f"{(members := Member.objects.count()):,}", list_url(Member))
    yield Statistic("Accounts", f"{Account.objects.count():,}", list_url(Account))
    if not members:
        yield Due("Import the members", list_url(Member))
    elif not Account.objects.exists():
        yield Due("Import the accounts", list_url(Account))


@on_home_page("clearing.view_quote")
def market_data() -> Iterator[Due]:
    """Ask for the day's quotes, of the indices that were quoted when any last was."""
    if (day := latest_day()) is None:
        return
    last, url = last_quoted(load_conventions(day.date).indices, day.date), list_url(Quote)
    quoted = [index for index, date in last.items() if date == day.date]
    before = max((date for date in last.values() if date < day.date), default=None)
    previous = BusinessDay.objects.filter(date__lt=day.date).order_by("date").last()
    is_recent = not quoted or (previous and before and before >= previous.date)
    awaited = sorted(index for index, date in last.items() if date == before and is_recent)
    if quoted and not awaited:
        yield Due("Market data is in", url, note=f"Quoted: {_few(quoted)}", step=10, done=True)
    elif Contract.objects.live_on(day.date).exists():
        note = f"Awaited: {_few(awaited)}" if awaited else ""
        yield Due("Import the day's quotes", url, day.date, note, step=10)
    elif not last:
        note = "A trade is valued on its index's quotes, so they come first"
        yield Due("Enter or import the first quotes", url, day.date, note, step=10)
    else:
        yield Due("No contract needs market data yet", url, step=10, done=True)


def _few(names: list[str]) -> str:
    shown, others = sorted(names)[:MOST_NAMED], names[MOST_NAMED:]
    return ", ".join(shown) + (f" and {len(others):,} more" if others else "")


@on_home_page("clearing.view_submission")
def trades_waiting() -> Iterator[Due]:
    if (day := latest_day()) is None:
        return
    pending = Submission.objects.filter(state=Submission.State.PENDING)
    if count := pending.count():
        url = list_url(Submission, state__exact=Submission.State.PENDING)
        money = totals_table({"Notional": sums(pending, "terms__currency", "notional")})
        note = f"{count:,} not yet accepted, which will lapse at the close"
        yield Due("Chase the trades that wait", url, day.date, note, step=20, money=money)
    else:
        yield Due("No trade waits for its other side", list_url(Submission), step=20, done=True)


@on_home_page("clearing.view_marketflag")
def flags() -> Iterator[Due]:
    if first := waiting_flags().first():
        others = waiting_flags().count() - 1
        note = f"{first} and {others:,} more" if others else str(first)
        url = list_url(MarketFlag, state__exact=first.state)
        yield Due(
            "Accept or correct the flagged market data", url, first.date, note, urgent=True, step=11
        )


@on_home_page("clearing.view_contract")
def suspense() -> Iterator[Due]:
    day = latest_day()
    if day and (waiting := unallocated_on(day.date).count()):
        url = list_url(UnallocatedContract)
        yield Due(
            "Allocate the contracts in suspense", url, day.date, f"{waiting:,} waiting", step=21
        )
