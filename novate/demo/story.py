"""The demo's story, from a blank database to a house with its day's work in hand."""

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
    bank,
    collateral,
    compression,
    dates,
    default_fund,
    house,
    made_up,
    products,
    rate_change,
    routine,
    standing_data,
    venue,
    waiting,
)
from novate.embedded import postgres
from novate.schema import ensure_schema
from reporting.operations import rehearse_bank

TRADES = 1_000
NOTICE_REPORTS = ("allocations", "auction-results", "cash", "cash-lines", "pairs")
DAILY_REPORTS = {
    "contracts": dates.EFFECTIVE_DATE,
    "valuations": dates.EFFECTIVE_DATE,
    "trade-repository": dates.EFFECTIVE_DATE,
    "settlement": dates.PAYMENT_DATE,
    "breaks": dates.PAYMENT_DATE,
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
    """Run the demo's story, and yield each chapter's heading and lines as it happens."""
    for heading, chapter in CHAPTERS.items():
        yield heading, chapter()


def _first_day() -> list[str]:
    lines = [*house.open_house(), *house.first_trades(), *rate_change.announce()]
    _close_the_day()
    rehearse_bank()
    return lines


def _portfolio_date() -> list[str]:
    business_days.open_day(dates.PORTFOLIO_DATE)
    backload = made_up.trades(TRADES, made_up.accounts(), dates.PORTFOLIO_DATE)
    lines = [f"Cleared {load_records('trades', backload).added:,} swaps.", *products.book()]
    return lines + routine.unusual_trades() + rate_change.allocate()


def _frozen_date() -> list[str]:
    _next_morning()
    routine.withdraw_a_webhook()
    return collateral.lodge_bonds() + routine.put_things_right()


def _valuation_date() -> list[str]:
    _next_morning()
    return rate_change.auction()


def _effective_date() -> list[str]:
    _next_morning()
    lines = rate_change.register() + compression.compress()
    waiting.leave_a_block()
    return lines


def _payment_date() -> list[str]:
    _close_the_day()
    bank.confirm_all_but_one()
    bank.send_statements(dates.EFFECTIVE_DATE)
    lines = ["Five days were closed: valued, margined, paid and reported.", *venue.open_market()]
    standing_data.supply()
    return [*lines, builtin.verify.run().summary]


def _files() -> list[str]:
    return [f"Exports: {_write_reports()}", f"Payments and regulatory reports: {settings.OUTBOX}"]


CHAPTERS = {
    f"{dates.ELECTION_CUTOFF}  The first day, and elections": _first_day,
    f"{dates.PORTFOLIO_DATE}  Portfolio date": _portfolio_date,
    f"{dates.FROZEN_DATE}  Collateral": _frozen_date,
    f"{dates.VALUATION_DATE}  Auctions and cash": _valuation_date,
    f"{dates.EFFECTIVE_DATE}  The switch": _effective_date,
    f"{dates.PAYMENT_DATE}  Settled": _payment_date,
    "The default fund": default_fund.run_drill,
    "Files": _files,
    "Waiting for you": waiting.leave_requests,
}


def _close_the_day() -> None:
    standing_data.supply()
    jobs.end_of_day.run(day=business_date.today())


def _next_morning() -> None:
    """Close the day. The bank then settles the close's orders, and sends the day's statements."""
    day = business_date.today()
    _close_the_day()
    rehearse_bank()
    bank.send_statements(day)


def _write_reports() -> Path:
    folder: Path = settings.NOVATE_HOME / "reports"
    folder.mkdir(mode=0o700)
    for name in NOTICE_REPORTS:
        export_to(folder / f"{name}.csv", name, ExportRequest(notice=rate_change.CODE))
    for name, day in DAILY_REPORTS.items():
        export_to(folder / f"{name}.csv", name, ExportRequest(day))
    return folder
