from datetime import date

from django.utils import timezone

from backoffice.jobs import job, scheduled
from clearing.readers.business_date import latest_day
from novate.end_of_day import close_day, summary_of


@job("novate.end_of_day", "Close {day}")
def end_of_day(day: str, carry_quotes: bool = False) -> str:
    """It names its day, so that a second delivery cannot close the next."""
    return "\n".join(summary_of(close_day(date.fromisoformat(day), carry_quotes)))


@scheduled("novate.end_of_day", "End of day", cron="0 22 * * 1-5")
def end_of_day_on_schedule() -> None:
    """After a close by hand, or on a holiday, the business date is ahead and is left open."""
    day = latest_day()
    if day and day.date <= timezone.localdate():
        end_of_day.submit(day=day.date)
