"""The steps of the end of day, in order. Each is safe to repeat, and returns a summary."""

from collections.abc import Callable

from django.db import transaction
from django.utils import timezone

from backoffice import audit, verification
from backoffice.errors import Conflict
from clearing.operations import business_days
from clearing.operations.allocations import flag_unallocated
from clearing.operations.valuation import value_book
from clearing.readers.tenures import Tenures
from margin.models import Variation
from margin.operations import calls, runs
from margin.readers import awaited
from margin.readers.dues import Review
from novate.end_of_day import market_check
from novate.end_of_day.calendar import next_business_date
from novate.end_of_day.maturities import mature_contracts
from novate.models import Close
from reporting import operations as reporting


def check_market_data(close: Close, carry_quotes: bool = False) -> str:
    """If this fails, the book is still open, and whatever is lacking can be supplied."""
    day, next_date = close.date, next_business_date(close.date)
    with transaction.atomic():
        # A rehearsal: what would bar the next day, such as a rate change, needs an open book.
        business_days.open_day(next_date)
        transaction.set_rollback(True)
    review = Review.load(day, next_date)
    held = Tenures.specimens(*review.days)
    book = held.live_book(day)
    close.carried_quotes |= market_check.carry_quotes(book, day, on_holiday_only=not carry_quotes)
    market_check.check_market(held, review, day)
    carried = [f"{index} from {last}" for index, last in sorted(close.carried_quotes.items())]
    return f"Quotes carried forward: {', '.join(carried)}." if carried else "Nothing is missing."


def mature(close: Close) -> str:
    with transaction.atomic():
        if business_days.set_closing(True) != close.date:
            raise Conflict(f"{close.date} is no longer the business date.")
    summary = f"{mature_contracts(close.date):,} contracts matured."
    if unallocated := flag_unallocated(close.date):
        summary += f" {unallocated:,} left in suspense are flagged."
    return summary


def value(close: Close) -> str:
    return f"{value_book(close.date).contracts:,} contracts valued."


def margin(close: Close) -> str:
    run = runs.close_margin(close.date, next_business_date(close.date))
    accounts = Variation.objects.filter(run=close.date).values("account").distinct().count()
    summary = f"Variation margin posted for {accounts:,} accounts. {calls.describe(run)}"
    return " ".join([summary, *awaited.describe(close.date)])


def net(close: Close) -> str:
    return reporting.net_payments(close.date, through=next_business_date(close.date))


def issue_payments(close: Close) -> str:
    return reporting.send_payments(close.date)


def report(close: Close) -> str:
    return reporting.report_day(close.date)


def verify(close: Close) -> str:
    return f"All {verification.verify()} checks passed."


def open_next_day(close: Close) -> str:
    close.next_date = next_business_date(close.date)
    close.state, close.step, close.finished_at = Close.State.CLOSED, "", timezone.now()
    close.save()
    audit.record("day.closed", close.date)
    business_days.open_day(close.next_date)
    return f"Opened {close.next_date}."


CHECK, OPEN = "check market data", "open the next day"
STEPS: dict[str, Callable[..., str]] = {
    CHECK: check_market_data,
    "mature contracts": mature,
    "value": value,
    "margin": margin,
    "net": net,
    "issue payments": issue_payments,
    "report": report,
    "verify": verify,
    OPEN: open_next_day,
}
