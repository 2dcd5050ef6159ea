"""The book on the home page."""

from collections.abc import Iterator

from django.urls import reverse

from backoffice.dashboard import Due, Figure, on_home_page
from clearing.allocations import unallocated_on
from clearing.models import Account, BusinessDay, Member, Quote


@on_home_page("clearing.view_businessday")
def the_day() -> Iterator[Figure | Due]:
    day, days = BusinessDay.objects.order_by("date").last(), _list_of("businessday")
    yield Figure("Business date", f"{day.date:%a} {day}" if day else "None", days)
    yield Figure("Members", f"{(members := Member.objects.count()):,}", _list_of("member"))
    yield Figure("Accounts", f"{Account.objects.count():,}", _list_of("account"))
    if not members:
        yield Due("Import the members", _list_of("member"))
    if day is None:
        yield Due("Open the first business date", days)
    elif not Quote.objects.filter(date=day.date).exists():
        yield Due("Import the day's quotes", _list_of("quote"), day.date)


@on_home_page("clearing.view_contract")
def suspense() -> Iterator[Due]:
    day = BusinessDay.objects.order_by("date").last()
    if day and (waiting := unallocated_on(day.date).count()):
        url = _list_of("unallocatedcontract")
        yield Due("Allocate the contracts in suspense", url, day.date, f"{waiting:,} waiting")


def _list_of(model: str) -> str:
    return reverse(f"admin:clearing_{model}_changelist")
