from backoffice.jobs import job, scheduled
from clearing.readers import business_date
from margin.operations import announcements, calls, flags, running_risk, runs


@job("margin.intraday", "Call intraday margin")
def intraday(accept_moves: bool = False) -> str:
    accepted = flags.accept_market(business_date.today()) if accept_moves else 0
    summary = calls.describe(runs.intraday_margin())
    return f"Market flags accepted: {accepted:,}. {summary}" if accepted else summary


@scheduled("margin.intraday", "Intraday margin calls", cron="0 10,13,16 * * 1-5", enabled=False)
def intraday_on_schedule() -> None:
    intraday.submit()


@scheduled("margin.running_risk", "Keep the credit check ready", seconds=15)
def refresh_running_risk() -> None:
    running_risk.refresh_all()


@scheduled("margin.overdue", "Tell members of overdue margin calls", cron="*/5 * * * *")
def announce_overdue_calls() -> None:
    if business_date.latest_day():
        announcements.announce_overdue()
