"""Runs the steps, remembers where they stopped, and lets staff resume or abandon a close."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import date

from django.db import Error, transaction
from django.utils import timezone

from backoffice import audit, progress
from backoffice.errors import Conflict, Refusal
from backoffice.failures import refusals
from backoffice.locks import session_lock
from clearing.operations import business_days
from clearing.readers import business_date
from margin.models import VariationRun
from novate.end_of_day.set_aside import set_aside_unvalued
from novate.end_of_day.steps import STEPS, Attempt
from novate.models import Close


def close_day(
    day: date | None = None,
    carry_quotes: bool = False,
    accept_moves: bool = False,
    set_aside: bool = False,
) -> Close:
    """Close `day`, by default the business date, or resume its close, and return the record.

    A day that is already closed is left alone. With `carry_quotes`, an index that has no quotes for
    the day is given its last ones. With `accept_moves`, flagged quotes and fixings are accepted.
    With `set_aside`, contracts that cannot be valued are passed over at their last values.

    It refuses any other day than the business date, and a second close at the same time. If a step
    refuses, the `Refusal` names the step.

    It commits as it goes, so it cannot be called inside a transaction.
    """
    day = business_date.as_of(day)
    with _close_lock():
        if closed := Close.objects.filter(date=day, state=Close.State.CLOSED).first():
            return closed
        close = _begin(day)
        attempt = Attempt(close, carry_quotes, accept_moves, set_aside)
        for done, name in enumerate(STEPS):
            if name not in close.finished_steps:
                progress.step(name.capitalize(), done, len(STEPS))
                with _stopping_at(close, name):
                    _take_step(name, attempt)
        return close


def abandon_close() -> str:
    """Give up the business date's close, open its book again, and return a sentence for staff.

    It refuses while the close is running, and once the close has posted margin, which is final.
    """
    with _close_lock(), transaction.atomic():
        day = business_days.set_closing(False)
        if is_margined(day):
            raise Refusal(
                f"The margin of {day} is posted, so its book stays closed. Resume the close, or "
                "leave its remaining steps to the next one with `novate open_day`."
            )
        if not _give_up():
            return f"No close of {day} is under way."
        return f"Abandoned the close of {day}. The book is open."


def set_contracts_aside(day: date) -> str:
    """Set aside the contracts that stop the close of `day`, and return a sentence for staff.

    It refuses while a close is running, and unless `day` is the business date and not yet margined.
    """
    with _close_lock(), transaction.atomic():
        if day != business_days.held_date() or is_margined(day):
            raise Refusal(f"The close of {day} is past the point at which contracts are set aside.")
        return f"{set_aside_unvalued(day):,} contracts are set aside. Now resume the close."


def pass_over() -> None:
    """Mark a close that has stopped as abandoned, because another day is being opened.

    It refuses while a close is running.
    """
    with _close_lock():
        _give_up()


def is_margined(day: date) -> bool:
    """Return whether the close of `day` has posted its margin, and so cannot be abandoned."""
    return VariationRun.objects.filter(date=day).exists()


def summary_of(close: Close) -> list[str]:
    """Return a line of text for each step that the close has finished, in the steps' order."""
    done = close.finished_steps
    return [f"{name.capitalize()}: {done[name]['summary']}" for name in STEPS if name in done]


@contextmanager
def _close_lock() -> Iterator[None]:
    with session_lock("end-of-day", wait=False) as held:
        if not held:
            raise Conflict("The end of day is running. Wait for it to finish.")
        yield


def _begin(day: date) -> Close:
    if day != (today := business_date.today()):
        raise Refusal(f"The business date is {today}, so {day} cannot be closed.")
    close, _ = Close.objects.get_or_create(date=day, defaults={"started_by": audit.actor_name()})
    if not is_margined(day):  # The book or the market may have changed since the last attempt.
        close.finished_steps = {}
    close.state, close.error, close.finished_at = Close.State.RUNNING, "", None
    close.job = progress.current_job()
    return close


def _take_step(name: str, attempt: Attempt) -> None:
    step, close, started = STEPS[name], attempt.close, time.monotonic()
    with transaction.atomic() if step.is_atomic else nullcontext():
        summary = step.work(attempt)
        seconds = round(time.monotonic() - started, 2)
        close.finished_steps[name] = {"summary": summary, "seconds": seconds}
        close.save()
        progress.log(summary)


@contextmanager
def _stopping_at(close: Close, name: str) -> Iterator[None]:
    close.step = name
    close.save()
    try:
        yield
    except refusals() as refusal:
        _fail(close, str(refusal))
        raise Refusal(f"The close of {close.date} stopped at “{name}”. {refusal}") from refusal
    except BaseException as error:
        error.add_note(f"The close of {close.date} stopped at “{name}”.")
        with suppress(Error):  # The database may be what failed.
            _fail(close, "It was interrupted, or met an internal error. It is safe to resume.")
        raise


def _fail(close: Close, error: str) -> None:
    Close.objects.filter(pk=close.pk, state=Close.State.RUNNING).update(
        state=Close.State.FAILED, error=error, carried_quotes=close.carried_quotes
    )


def _give_up() -> bool:
    close = Close.objects.filter(state__in=[Close.State.RUNNING, Close.State.FAILED]).first()
    if close:
        close.state, close.finished_at = Close.State.ABANDONED, timezone.now()
        close.save()
        audit.record("close.abandoned", close.date, step=close.step)
    return close is not None
