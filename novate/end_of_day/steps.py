"""The steps of the end of day, which run in the order in which they are written here.

To add a step, write a function under `@step` at its place. The command, the job's progress and the
admin's page all follow from that.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from django.db import transaction
from django.utils import timezone

from backoffice import audit, verification
from backoffice.errors import Conflict
from clearing.operations import business_days
from clearing.operations.allocations import flag_unallocated
from clearing.operations.market_flags import check_flags
from clearing.operations.maturities import mature_contracts
from clearing.operations.valuation import value_book
from clearing.readers.held_contracts import HeldContracts
from clearing.readers.house_calendar import next_business_date
from defaults.operations.stress_tests import call_fund
from margin.models import Variation
from margin.operations import calls, runs
from margin.operations.income import service_collateral
from margin.readers.awaited import awaited_after
from margin.readers.closes import last_close
from margin.readers.corrections import corrections_made
from margin.readers.set_aside import payable, review_with_arrears
from novate.end_of_day import market_check
from novate.end_of_day.set_aside import check_contracts, naming_contracts
from novate.models import Close
from reporting import operations as reporting


@dataclass(frozen=True)
class Attempt:
    """One try at a close, and the options that staff chose for it."""

    close: Close
    carry_quotes: bool
    accept_moves: bool = False
    set_aside: bool = False
    indices: set[str] = field(default_factory=set)  # Those that its first step found it to read.

    @property
    def day(self) -> date:
        return self.close.date


Work = Callable[[Attempt], str]


@dataclass(frozen=True)
class Step:
    """One step of the close. The `step` decorator describes the fields."""

    work: Work
    is_atomic: bool


STEPS: dict[str, Step] = {}


def step(name: str, is_atomic: bool = False) -> Callable[[Work], Work]:
    """Declare the next step of the close, under a name of at most 30 characters.

    Staff see the name, and each close stores it. The function returns a summary for staff, or
    raises `Refusal` to stop the close. It must be safe to repeat, unless it `is_atomic`: then its
    work and the record that it has finished are committed together.
    """

    def declare(work: Work) -> Work:
        STEPS[name] = Step(work, is_atomic)
        return work

    return declare


@step("check market data")
def check_market_data(attempt: Attempt) -> str:
    """If this fails, the book is still open, and whatever is lacking can be supplied."""
    close, day, next_date = attempt.close, attempt.day, next_business_date(attempt.day)
    with transaction.atomic():
        # A rehearsal: what would bar the next day, such as a rate change, needs an open book.
        business_days.open_day(next_date)
        transaction.set_rollback(True)
    review = review_with_arrears(day, next_date)
    held = HeldContracts.specimens(*review.days)
    # Only staff may bring back a contract that is set aside on old quotes.
    needing = held if attempt.carry_quotes else payable(held, day)
    close.carried_quotes |= market_check.carry_quotes(
        needing.live_book(day), day, on_holiday_only=not attempt.carry_quotes
    )
    attempt.indices.update(market_check.indices_in_use(held.book, day))
    flagged = check_flags(day, attempt.indices, attempt.accept_moves)
    remarks = list(filter(None, [flagged, *check_contracts(held, review, attempt.set_aside)]))
    carried = [f"{index} from {last}" for index, last in sorted(close.carried_quotes.items())]
    if carried:
        remarks.insert(0, f"Quotes carried forward: {', '.join(carried)}.")
    return " ".join(remarks) or "Nothing is missing."


@step("mature contracts")
def mature(attempt: Attempt) -> str:
    """This step also closes the book to new business."""
    with transaction.atomic():
        if business_days.set_closing(True) != attempt.day:
            raise Conflict(f"{attempt.day} is no longer the business date.")
    summary = f"{mature_contracts(attempt.day):,} contracts matured."
    if unallocated := flag_unallocated(attempt.day):
        summary += f" {unallocated:,} left in suspense are flagged."
    return summary


@step("value")
def value(attempt: Attempt) -> str:
    with naming_contracts(attempt.day):
        return f"{value_book(attempt.day).contracts:,} contracts valued."


@step("margin")
def margin(attempt: Attempt) -> str:
    """Once this has posted, the close cannot be abandoned, and no finished step is run again."""
    if last_close() != attempt.day:  # Market data may have been loaded since the first step.
        check_flags(attempt.day, attempt.indices)
    with naming_contracts(attempt.day):
        run = runs.close_margin(attempt.day, next_business_date(attempt.day))
    accounts = Variation.objects.filter(run=attempt.day).values("account").distinct().count()
    summary = f"Variation margin posted for {accounts:,} accounts. {calls.describe(run)}"
    return " ".join(
        [summary, *awaited_after(attempt.day).sentences(), *corrections_made(attempt.day)]
    )


@step("collateral")
def collateral(attempt: Attempt) -> str:
    return service_collateral(next_business_date(attempt.day))


@step("default fund", is_atomic=True)
def default_fund(attempt: Attempt) -> str:
    """The stress tests themselves ran with margin, whose calls include their extra margin."""
    return call_fund(attempt.day)


@step("net")
def net(attempt: Attempt) -> str:
    return reporting.net_payments(attempt.day, through=next_business_date(attempt.day))


@step("issue payments")
def issue_payments(attempt: Attempt) -> str:
    return reporting.send_payments(attempt.day)


@step("report")
def report(attempt: Attempt) -> str:
    return reporting.report_day(attempt.day)


@step("verify")
def verify(attempt: Attempt) -> str:
    return f"All {verification.verify()} checks passed."


@step("open the next day", is_atomic=True)
def open_next_day(attempt: Attempt) -> str:
    """This marks the day closed, and a closed day is never resumed, so it must come last."""
    close = attempt.close
    close.next_date = next_business_date(close.date)
    close.state, close.step, close.finished_at = Close.State.CLOSED, "", timezone.now()
    close.save()
    audit.record("day.closed", close.date)
    business_days.open_day(close.next_date)
    return f"Opened {close.next_date}."
