"""The business date, which is stored and only moves forward."""

from datetime import date

import pgtrigger
from django.db import transaction

from backoffice import audit
from backoffice.errors import Conflict, Refusal
from backoffice.locks import lock
from clearing import signals
from clearing.models import BusinessDay, Event, Journal, Submission
from clearing.policies import CHECKS, Checks
from clearing.readers.business_date import current_day, latest_day
from clearing.readers.house_calendar import business_dates_between, is_business_date
from clearing.rules.day_jumps import DayJump

BOOK_LOCK = "book"


def hold_day(*locks: str, shared: tuple[str, ...] = (), while_closing: bool = False) -> date:
    """Return the business date, and keep it from moving or closing until the transaction ends.

    The named `locks` are taken too, alone, and those in `shared` together with others. It is
    refused if no day is open, and is a Conflict during a close unless `while_closing` is set.
    """
    lock(*locks, shared=(BOOK_LOCK, *shared))
    day = current_day()
    if day.closing and not while_closing:
        raise Conflict(f"{day} is being closed. Try again when the next day has opened.")
    return day.date


def held_date() -> date | None:
    """Return the business date, or None before the first, and keep it from moving.

    The hold lasts until the transaction ends. Unlike `hold_day`, this allows a close in progress.
    """
    lock(shared=[BOOK_LOCK])
    return day.date if (day := latest_day()) else None


def lock_book() -> None:
    """Wait for bookings in flight, and hold off all others until the transaction ends."""
    lock(BOOK_LOCK)


def check_year(day: date) -> None:
    """Refuse a date so far off that it cannot be meant as a business date."""
    if not 1970 <= day.year < 2100:
        raise Refusal(f"{day} is outside the years 1970 to 2099.")


@transaction.atomic
def open_day(new_date: date) -> bool:
    """Make `new_date` the business date, without closing the days between.

    Returns False if it is the business date already. An earlier date is refused, as is any that a
    receiver of `before_day_opens` objects to.
    """
    lock_book()
    latest = latest_day()
    if latest and new_date == latest.date:
        return False
    _check_forward(latest, new_date)
    signals.before_day_opens.send(BusinessDay, date=new_date)
    BusinessDay.objects.create(date=new_date, opened_by=audit.actor_name())
    audit.record("day.opened", new_date)
    return True


def _check_forward(latest: BusinessDay | None, new_date: date) -> None:
    if latest and new_date < latest.date:
        raise Refusal(f"The business date is {latest} and only moves forward, not to {new_date}.")
    check_year(new_date)


def planned_jump(new_date: date) -> DayJump:
    """Return what opening `new_date` would pass over. An earlier date is refused."""
    latest = latest_day()
    _check_forward(latest, new_date)
    is_open = is_business_date(new_date)
    if latest is None:
        return DayJump(None, new_date, is_open)
    return DayJump(latest.date, new_date, is_open, business_dates_between(latest.date, new_date))


@transaction.atomic
def jump_to(new_date: date, confirmed: bool = False) -> str:
    """Open `new_date` as `open_day` does, and tell staff which business days are left unclosed.

    Where checks are enforced, a day that is not a business day, or is more than ten business days
    on, is refused unless it is `confirmed`.
    """
    lock_book()
    jump = planned_jump(new_date)
    if jump.start == new_date:
        return f"{new_date} is already open."
    if jump.doubts:
        if not confirmed and CHECKS.value() is Checks.ENFORCE:
            raise Refusal(f"{jump.question} If you mean it, add --confirm.")
        audit.record("day.jumped", new_date, doubts=jump.doubts, confirmed=confirmed)
    open_day(new_date)
    return jump.outcome


def has_bookings() -> bool:
    """Return whether any trade, cash or close has been entered under a business date."""
    return any(model.objects.exists() for model in (Event, Journal, Submission))


@transaction.atomic
def withdraw_days() -> None:
    """Take back the dates that were opened, so that a mistyped first date can be put right.

    This is the one exception to moving only forward, and it ends with the first booking.
    """
    lock_book()
    if has_bookings():
        raise Conflict("The house has bookings, so its business date only moves forward.")
    for day in BusinessDay.objects.order_by("date"):
        audit.record("day.withdrawn", day)
    with pgtrigger.ignore("clearing.BusinessDay:never_deleted"):
        BusinessDay.objects.all().delete()


@transaction.atomic
def set_closing(closing: bool) -> date:
    """Stop or resume booking on the business date, and return that date.

    Maturities and the ledger go on while the day is closing.
    """
    lock_book()
    day = current_day()
    day.closing = closing
    day.save(update_fields=["closing"])
    return day.date
