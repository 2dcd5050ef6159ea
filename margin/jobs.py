from backoffice.jobs import job, scheduled
from margin.operations import calls, running_risk, runs


@job("margin.intraday", "Call intraday margin")
def intraday() -> str:
    return calls.describe(runs.intraday_margin())


@scheduled("margin.intraday", "Intraday margin calls", cron="0 10,13,16 * * 1-5", enabled=False)
def intraday_on_schedule() -> None:
    intraday.submit()


@scheduled("margin.running_risk", "Keep the credit check ready", seconds=15)
def refresh_running_risk() -> None:
    running_risk.refresh_all()
