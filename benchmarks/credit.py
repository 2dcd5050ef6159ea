"""What the credit check costs: a bulk load, and trades by API into the largest account.

`python -m benchmarks.credit [CONTRACTS]` takes one made-up book through both twice. Unchecked, the
house only warns and has given no credit, so it values no account. Checked, it enforces, and every
account leans on its member's tolerance, which is the longest way through the check.
"""

import sys
import time
from contextlib import closing
from datetime import date
from decimal import Decimal
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

from benchmarks import scratch
from benchmarks.measuring import measure

TODAY = date(2020, 10, 14)


class Figures(NamedTuple):
    load_seconds: float
    trades_a_second: float
    p99_ms: float
    first_after_quotes_ms: float
    refresh_seconds: float
    first_after_refresh_ms: float


def prepare(contracts: int) -> Path:
    from django.conf import settings

    from backoffice.loading import load_records
    from benchmarks import book
    from clearing.operations.business_days import open_day
    from novate.demo import made_up
    from novate.schema import ensure_schema

    ensure_schema()
    load_records("members", made_up.members())
    load_records("accounts", accounts := made_up.accounts(book.CLIENTS_PER_MEMBER))
    open_day(TODAY)
    made_up.load_market(made_up.PLAIN_INDICES, [TODAY], date(2018, 1, 1))
    path: Path = settings.NOVATE_HOME / "trades.csv"
    measure(book.write_trades, path, contracts // 2, accounts, TODAY)
    return path


def enforce() -> None:
    from backoffice.loading import load_records
    from clearing.policies import CHECKS, Checks
    from novate.demo import made_up

    CHECKS.set(Checks.ENFORCE)
    load_records("credit-tolerances", made_up.tolerances(("USD", "EUR"), 10**14))


def largest_account() -> tuple[str, str, int]:
    """Its code, its member's code and its number of contracts."""
    from django.db.models import Count

    from clearing.models import Account

    sizes = Account.objects.annotate(size=Count("contracts")).order_by("-size")
    return sizes.values_list("code", "member__code", "size")[0]


def run(trades: Path) -> Figures:
    from backoffice.access.keys import issue_key
    from backoffice.bulk import fetch
    from benchmarks import api, book
    from margin.operations.running_risk import refresh_all

    load = book.command("load", "trades", trades)
    fetch("VACUUM ANALYZE")
    account, member, _ = largest_account()
    key, sides = issue_key(member, ["trade"]).secret, (account, f"{member}-C1")

    def one_trade_ms(port: int) -> float:
        with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as server:
            return 1000 * api.timed(server, key, "trades/", api.made_up_trade(TODAY, *sides))

    with api.web_server() as port:
        rate = api.trade_rates(port, member, sides, ["trades/"])["trades"]
        _move_a_quote()
        cold = one_trade_ms(port)
        _move_a_quote()
        started = time.perf_counter()
        refresh_all()
        refresh = time.perf_counter() - started
        return Figures(load.seconds, *rate, cold, refresh, one_trade_ms(port))


def rate_on_collateral() -> float:
    """Return the trades a second once the two accounts' own collateral covers them."""
    from backoffice.loading import load_records
    from benchmarks import api

    account, member, _ = largest_account()
    sides = account, f"{member}-C1"
    deposits = [
        {"reference": f"{code}-{currency}", "account": code, "currency": currency, "amount": 10**13}
        for code in sides
        for currency in ("USD", "EUR")
    ]
    load_records("collateral", deposits)
    with api.web_server() as port:
        return api.trade_rates(port, member, sides, ["trades/"])["trades"].per_second


def _move_a_quote() -> None:
    from clearing.operations.market_data import record_quotes
    from clearing.readers.market_data import quotes_on

    now = quotes_on(TODAY)["USD-SOFR"]["5Y"]
    record_quotes({(TODAY, "USD-SOFR", "5Y"): now + Decimal("0.0001")})


def main() -> None:
    scratch.start_django()
    trades = prepare(contracts := int(sys.argv[1]) if sys.argv[1:] else 100_000)
    scratch.keep_a_copy_of_the_database()
    unchecked = run(trades)
    scratch.go_back_to_the_copy()
    enforce()
    checked = run(trades)
    account, _, size = largest_account()
    print(f"{contracts:,} contracts. The largest account, {account}, ends with {size:,}.")
    print(f"{'':24}{'unchecked':>12}{'checked':>12}")
    for name, *both in zip(Figures._fields, unchecked, checked, strict=True):
        print(f"{name.replace('_', ' '):24}", *(f"{each:12,.1f}" for each in both), sep="")
    load = checked.load_seconds / unchecked.load_seconds
    rate = checked.trades_a_second / unchecked.trades_a_second
    print(f"Load: {load:.2f} times as long (target: at most 1.5).")
    print(f"Trades: {rate:.2f} of the rate (target: at least 0.5).")
    print(f"p99: {checked.p99_ms:,.0f} ms (target: under 1,000).")
    rate = rate_on_collateral() / unchecked.trades_a_second
    print(f"Trades on collateral alone: {rate:.2f} of the rate.")


if __name__ == "__main__":
    main()
