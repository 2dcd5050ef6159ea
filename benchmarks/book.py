"""Takes a made-up book of one size through everything, and measures each stage."""

import csv
import io
import random
import statistics
import time
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.test import Client

from backoffice.access.people import add_user
from backoffice.bulk import fetch
from backoffice.loading import load_records
from benchmarks import api, baselines, margin_history, scratch
from benchmarks.measuring import Measured, measure
from clearing.models import Contract, ValuationRun
from clearing.operations.business_days import open_day
from novate.demo import dates, made_up, rate_change, standing_data
from novate.schema import ensure_schema

CLIENTS_PER_MEMBER = 248  # With eight members' own accounts, 2,000 in all.
MEMBER = "ALDER"
BACK_TESTED = "USD-SOFR"  # It discounts itself by then, so its swaps have one ladder.
ADMIN_PAGES = (
    "",
    "clearing/account/",
    "clearing/trade/",
    "clearing/contract/",
    "clearing/contract/?state=live&index=USD-SOFR",
    f"clearing/contract/?q={MEMBER}-H",
    "clearing/contract/?q=T1-0000123",
    "clearing/event/",
    "clearing/entry/",
    "compensation/notice/1/change/",
    "compensation/notice/1/accounts/1/",
)


def run(contracts: int) -> dict[str, Any]:
    trades = prepare(contracts)
    measure(margin_history.load_history, dates.PORTFOLIO_DATE, BACK_TESTED)
    scratch.keep_a_copy_of_the_database()
    stages = {"load": command("load", "trades", trades)}
    measure(supply_standing_data)
    figures = {"raw copy": measure(baselines.raw_copy).result}
    fetch("VACUUM ANALYZE")  # As the night would, so that it does not start in mid-measurement.
    fetch("CHECKPOINT")
    figures["arithmetic"], figures["quantlib"] = measure(
        baselines.arithmetic_and_quantlib, dates.PORTFOLIO_DATE
    ).result
    figures["own dates"] = _share_with_own_dates()

    stages["value"] = command("value")
    stages["ladders"] = command("rate_change", rate_change.CODE, "allocate")
    ValuationRun.objects.update(pruned=True)  # So that the close must value the book itself.
    stages["first close"] = command("end_of_day")
    stages["close"] = command("end_of_day")
    _hold_auctions()
    stages["cash"] = command("rate_change", rate_change.CODE, "compensate")
    for kind in ("contracts", "valuations", "cashflows"):
        stages[f"export {kind}"] = command(
            "export", kind, "--date", dates.FROZEN_DATE, "--output", trades
        )
    pages = measure(_admin_pages).result
    with api.web_server() as port:
        pages |= {f"/api/v1/{path}": s for path, s in api.page_seconds(port, MEMBER).items()}

    open_day(dates.EFFECTIVE_DATE)
    command("rate_change", rate_change.CODE, "register")
    with api.web_server() as port:
        rates = api.trade_rates(port, MEMBER)
    stages["blend"] = command("compress", "--blended", "--all-accounts")
    stages["verify"] = command("verify")
    figures["left"] = Contract.objects.live_on(dates.EFFECTIVE_DATE).count()
    back_test = measure(margin_history.back_test_arguments, BACK_TESTED, MEMBER).result
    stages["back test"] = command(*back_test)
    return {
        "seconds": {name: stage.seconds for name, stage in stages.items()},
        "peak": {name: stage.peak_mib for name, stage in stages.items()},
        "pages": pages,
        "rates": rates,
        **figures,
    }


def prepare(contracts: int) -> Path:
    ensure_schema()
    accounts = made_up.accounts(CLIENTS_PER_MEMBER)
    load_records("members", made_up.members())
    load_records("accounts", accounts)
    made_up.load_market(made_up.PLAIN_INDICES, dates.MARKET_DAYS, dates.FIRST_FIXING)
    open_day(dates.ELECTION_CUTOFF)
    rate_change.announce()
    open_day(dates.PORTFOLIO_DATE)
    path = settings.NOVATE_HOME / "trades.csv"
    measure(write_trades, path, contracts // 2, accounts, dates.PORTFOLIO_DATE)
    return path


def supply_standing_data() -> None:
    """Give the loaded book all that its reports need, so that a close lists no faults."""
    made_up.load_market(["EUR-USD"], dates.MARKET_DAYS, dates.FIRST_FIXING)  # For margin reports.
    standing_data.supply()


def write_trades(path: Path, count: int, accounts: list[made_up.Record], today: date) -> None:
    trades = made_up.trades(count, accounts, today)
    first = next(trades)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(chain([first], (t.values() for t in chain([first], trades))))


def command(*words: object) -> Measured:
    return measure(_call, *map(str, words))


def _call(*words: str) -> None:
    call_command(*words, stdout=io.StringIO(), stderr=io.StringIO())


def _hold_auctions() -> None:
    draw = random.Random(1)
    command("rate_change", rate_change.CODE, "go", "--confirm-checklist")
    load_records("mid-quotes", rate_change.mid_quotes(draw))
    command("rate_change", rate_change.CODE, "fix-mids")
    load_records("bids", rate_change.bids(draw))
    command("rate_change", rate_change.CODE, "clear")


def _share_with_own_dates() -> float:
    [(share,)] = fetch(
        """SELECT count(*) FILTER (WHERE trades = 1) / sum(trades) FROM (
            SELECT count(*) FROM clearing_trade GROUP BY terms_id, effective_date, maturity_date
        ) schedules (trades)"""
    )
    return float(share)


def _admin_pages() -> dict[str, float]:
    client = Client(headers={"host": "localhost"})
    client.force_login(add_user("benchmark", "administrator").user)

    def seconds(path: str) -> float:
        started = time.perf_counter()
        if (status := client.get(path).status_code) != 200:
            raise RuntimeError(f"{path} answered {status}")
        return time.perf_counter() - started

    paths = [f"/admin/{page}" for page in ADMIN_PAGES]
    return {path: statistics.median(seconds(path) for _ in range(7)) for path in paths}
