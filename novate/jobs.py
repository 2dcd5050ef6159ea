from datetime import date

from django.utils import timezone

from backoffice.jobs import job, scheduled
from clearing.readers.business_date import latest_day
from novate.closing_time import CLOSING_TIME, closing_time
from novate.end_of_day import close_day, summary_of


@job("novate.end_of_day", "Close {day}")
def end_of_day(
    day: str, carry_quotes: bool = False, accept_moves: bool = False, set_aside: bool = False
) -> str:
    """Close the day, and return a summary. Naming the day stops a repeat closing the next."""
    close = close_day(date.fromisoformat(day), carry_quotes, accept_moves, set_aside)
    return "\n".join(summary_of(close))


@scheduled(
    "novate.end_of_day", "End of day", cron=f"{CLOSING_TIME.minute} {CLOSING_TIME.hour} * * 1-5"
)
def end_of_day_on_schedule() -> None:
    """Start the close, unless the business date's own closing time is still to come.

    That is so after a close by hand, on a holiday, and for a tick left over from an outage.
    """
    day = latest_day()
    if day and closing_time(day.date) <= timezone.now():
        end_of_day.submit(day=day.date)
