from backoffice.jobs import job, scheduled
from margin.operations import calls, runs


@job("margin.intraday", "Call intraday margin")
def intraday() -> str:
    return calls.describe(runs.intraday_margin())


@scheduled("margin.intraday", "Intraday margin calls", cron="0 10,13,16 * * 1-5", enabled=False)
def intraday_on_schedule() -> None:
    intraday.submit()
