"""The book on the home page."""

from collections.abc import Iterator

from backoffice.admin.formats import list_url
from backoffice.dashboard import Due, Statistic, on_home_page
from clearing.models import (
    Account,
    BusinessDay,
    Contract,
    MarketFlag,
    Member,
    Quote,
    UnallocatedContract,
)
from clearing.readers.business_date import latest_day
from clearing.readers.market_review import waiting_flags
from clearing.readers.suspense import unallocated_on


@on_home_page("clearing.view_businessday")
def the_day() -> Iterator[Statistic | Due]:
    day, days = latest_day(), list_url(BusinessDay)
    yield Statistic("Business date", f"{day.date:%a} {day}" if day else "None", days)
    yield Statistic("Members", f"{(members := Member.objects.count()):,}", list_url(Member))
    yield Statistic("Accounts", f"{Account.objects.count():,}", list_url(Account))
    if not members:
        yield Due("Import the members", list_url(Member))
    if (
        day
        and not Quote.objects.not_withdrawn().filter(date=day.date).exists()
        and Contract.objects.live_on(day.date).exists()
    ):
        yield Due("Import the day's quotes", list_url(Quote), day.date)


@on_home_page("clearing.view_marketflag")
def flags() -> Iterator[Due]:
    if first := waiting_flags().first():
        others = waiting_flags().count() - 1
        note = f"{first} and {others:,} more" if others else str(first)
        url = list_url(MarketFlag, state__exact=first.state)
        yield Due("Accept or correct the flagged market data", url, first.date, note, urgent=True)


@on_home_page("clearing.view_contract")
def suspense() -> Iterator[Due]:
    day = latest_day()
    if day and (waiting := unallocated_on(day.date).count()):
        url = list_url(UnallocatedContract)
        yield Due("Allocate the contracts in suspense", url, day.date, f"{waiting:,} waiting")
