from datetime import date

from django.utils import timezone

from backoffice.jobs import job, scheduled
from clearing.readers.business_date import latest_day
from novate.end_of_day import close_day, summary_of


@job("novate.end_of_day", "Close {day}")
def end_of_day(day: str, carry_quotes: bool = False) -> str:
    """Close the day, and return a summary. Naming the day stops a repeat closing the next."""
    return "\n".join(summary_of(close_day(date.fromisoformat(day), carry_quotes)))


@scheduled("novate.end_of_day", "End of day", cron="0 22 * * 1-5")
def end_of_day_on_schedule() -> None:
    """Start the close, unless the business date is ahead, as after a close by hand or a holiday."""
    day = latest_day()
    if day and day.date <= timezone.localdate():
        end_of_day.submit(day=day.date)
