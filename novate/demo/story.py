"""The demo's week, from a blank database to settled payments."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings

from backoffice.errors import Conflict, Refusal
from backoffice.exporting import ExportRequest, export_to
from backoffice.jobs import builtin
from backoffice.loading import load_records
from clearing.operations import business_days
from clearing.readers import business_date
from novate import environment, jobs
from novate.demo import (
    compression,
    dates,
    default_fund,
    made_up,
    products,
    rate_change,
    standing_data,
    venue,
)
from novate.embedded import postgres
from novate.opening import set_up_house
from novate.schema import ensure_schema
from pricing import discount_currency, standard_conventions
from reporting.operations import rehearse_bank

TRADES = 3_000
TOLERANCE = 10**12  # In each currency, for a book that arrives before any collateral has.
NOTICE_REPORTS = ("allocations", "auction-results", "cash", "cash-lines", "pairs")
DAILY_REPORTS = {
    "contracts": dates.EFFECTIVE_DATE,
    "valuations": dates.EFFECTIVE_DATE,
    "trade-repository": dates.EFFECTIVE_DATE,
    "settlement": dates.PAYMENT_DATE,
}


def start_afresh() -> None:
    """Remove what an earlier demo left, and nothing else, and prepare a new database."""
    home: Path = settings.NOVATE_HOME
    if environment.text("NOVATE_DEMO_HOME") != str(home):
        raise Refusal("Start the demo with `novate demo`, which keeps it apart from real data.")
    server = postgres.server(home)
    if server.in_use():
        raise Conflict("Another demo is running from this folder. Stop it first.")
    if server.is_running():
        server.stop()
    for folder in ("postgres", "outbox", "reports"):
        shutil.rmtree(home / folder, ignore_errors=True)
    ensure_schema()


def tell() -> Iterator[tuple[str, list[str]]]:
    """Run the demo's week, and yield each chapter's heading and lines as it happens."""
    accounts = made_up.accounts()
    members = load_records("members", made_up.members())
    load_records("accounts", accounts)
    indices = {*made_up.PLAIN_INDICES, *products.INDICES, *venue.INDICES, *default_fund.INDICES}
    made_up.load_market(sorted(indices), dates.MARKET_DAYS, dates.FIRST_FIXING)
    set_up_house(
        "Made-up Clearing House",
        made_up.made_up_lei(999),
        "MADEGB20",
        dates.ELECTION_CUTOFF,
        ["EUR-EONIA"],
    )
    load_records("credit-tolerances", made_up.tolerances(_currencies(indices), TOLERANCE))
    opened = f"{members.added} members hold {len(accounts)} accounts."
    yield f"{dates.ELECTION_CUTOFF}  Elections", [opened, *rate_change.announce()]

    business_days.open_day(dates.PORTFOLIO_DATE)
    booked = load_records("trades", made_up.trades(TRADES, accounts, dates.PORTFOLIO_DATE))
    lines = [f"Cleared {booked.added:,} swaps.", *products.book(), *rate_change.allocate()]
    yield f"{dates.PORTFOLIO_DATE}  Portfolio date", lines

    _close_the_day()
    funded = default_fund.fund_the_house()
    _close_the_day()
    yield f"{dates.VALUATION_DATE}  Auctions and cash", rate_change.auction()

    _close_the_day()
    yield f"{dates.EFFECTIVE_DATE}  The switch", rate_change.register() + compression.compress()

    _close_the_day()
    lines = ["Four days were closed: valued, margined, paid and reported.", *venue.open_market()]
    standing_data.supply()
    yield f"{dates.PAYMENT_DATE}  Settled", [*lines, builtin.verify.run().summary]

    yield "The default fund", funded + default_fund.run_drill()

    yield (
        "Files",
        [f"Exports: {_write_reports()}", f"Payments and regulatory reports: {settings.OUTBOX}"],
    )


def _close_the_day() -> None:
    standing_data.supply()
    jobs.end_of_day.run(day=business_date.today())
    rehearse_bank()


def _currencies(indices: set[str]) -> list[str]:
    """Those in which the demo's trades settle."""
    conventions = standard_conventions()
    named = {conventions.index(name).currency for name in indices}
    return sorted(c for c in named if discount_currency(c) in conventions.initial_discounting)


def _write_reports() -> Path:
    folder: Path = settings.NOVATE_HOME / "reports"
    folder.mkdir(mode=0o700)
    for name in NOTICE_REPORTS:
        export_to(folder / f"{name}.csv", name, ExportRequest(notice=rate_change.CODE))
    for name, day in DAILY_REPORTS.items():
        export_to(folder / f"{name}.csv", name, ExportRequest(day))
    return folder
