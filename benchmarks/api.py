"""The API on a real web server: trades a second beside a bare view, and the time of its pages.

Alone, `python -m benchmarks.api [CONTRACTS]` builds a made-up book in a database of its own.
"""

import json
import multiprocessing
import statistics
import sys
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date, timedelta
from functools import partial
from http.client import HTTPConnection
from types import ModuleType
from typing import Any, NamedTuple

from benchmarks.scratch import start_django
from clearing.readers import business_date

CLIENTS = 8
ROUNDS = 5
REQUESTS = 40  # For each client, in each round.
PAGES = ("accounts/", "contracts/", "ledger-entries/", "events/", "submissions/", "valuations/")


class Rate(NamedTuple):
    per_second: float
    p99_ms: float


def trade_rates(
    port: int, member: str, sides: Sequence[str] = (), paths: Sequence[str] = ("bare/", "trades/")
) -> dict[str, Rate]:
    """Turn by turn, so that the machine's moods touch both alike.

    `sides` are two of the member's accounts, and by default its first two.
    """
    from backoffice.access.keys import issue_key
    from clearing.models import Account

    key, today = issue_key(member, ["trade"]).secret, business_date.today()
    payer, receiver = sides or [
        each.code for each in Account.objects.filter(member__code=member)[:2]
    ]

    def send(path: str, client: int) -> list[float]:
        with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as server:
            trades = (made_up_trade(today, payer, receiver) for _ in range(REQUESTS))
            return [timed(server, key, path, trade) for trade in trades]

    rounds: dict[str, list[tuple[float, list[float]]]] = {path: [] for path in paths}
    with ThreadPoolExecutor(CLIENTS) as pool:
        for path in [*rounds] * (1 + ROUNDS):
            started = time.perf_counter()
            waits = [
                wait for each in pool.map(partial(send, path), range(CLIENTS)) for wait in each
            ]
            rounds[path].append((len(waits) / (time.perf_counter() - started), waits))
    return {
        path.strip("/"): Rate(
            statistics.median(rate for rate, _ in measured),
            1000 * statistics.quantiles([w for _, each in measured for w in each], n=100)[98],
        )
        for path, (_warm_up, *measured) in rounds.items()
    }


def page_seconds(port: int, member: str) -> dict[str, float]:
    """The median time of each list's first page."""
    from backoffice.access.keys import issue_key

    key = issue_key(member).secret
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as server:
        return {
            page: statistics.median(timed(server, key, page) for _ in range(9)) for page in PAGES
        }


@contextmanager
def web_server() -> Iterator[int]:
    """Novate's own server on the current database, with the bare view added. Gives its port."""
    from django.db import connections

    from novate import serving

    listener = serving.listen("127.0.0.1", 0)
    port = listener.getsockname()[1]
    connections.close_all()
    process = multiprocessing.get_context("fork").Process(target=_serve, args=[listener])
    process.start()
    listener.close()
    try:
        yield port
    finally:
        process.terminate()
        process.join()


def _serve(listener: Any) -> None:
    from django.conf import settings
    from django.urls import path
    from rest_framework.response import Response
    from rest_framework.views import APIView

    from backoffice.models import AuditEntry
    from novate import serving, urls

    class Bare(APIView):
        permission_classes = ()

        def post(self, request: Any) -> Response:
            entry = AuditEntry.objects.create(action="bare", subject=request.data["trade_id"])
            return Response({"id": entry.pk}, 201)

    routes: Any = ModuleType("routes")
    routes.urlpatterns = [path("api/v1/bare/", Bare.as_view()), *urls.urlpatterns]
    settings.ROOT_URLCONF = routes
    settings.API_RATE_LIMITS = dict.fromkeys(settings.API_RATE_LIMITS, 10**9)
    serving.serve(listener, ["web"])


def made_up_trade(today: date, payer: str, receiver: str) -> dict[str, str]:
    """One in four has dates of its own."""
    name = uuid.uuid4()
    start = today + timedelta(2 if name.int % 4 else name.int % 997)
    return {
        "trade_id": name.hex,
        "trade_date": str(today),
        "fixed_payer": payer,
        "fixed_receiver": receiver,
        "index": "USD-SOFR",
        "notional": f"{1 + name.int % 499}000000",
        "fixed_rate_pct": f"0.{name.int % 9973:04}",
        "effective_date": str(start),
        "maturity_date": str(start + timedelta(1826)),
    }


def timed(server: HTTPConnection, key: str, path: str, trade: Any = None) -> float:
    headers = {"Authorization": f"Bearer {key}"}
    if trade:
        headers |= {"Content-Type": "application/json", "Idempotency-Key": trade["trade_id"]}
    body = trade and json.dumps(trade).encode()
    started = time.perf_counter()
    server.request("POST" if trade else "GET", f"/api/v1/{path}", body, headers)
    response = server.getresponse()
    answer = response.read()
    if response.status != (201 if trade else 200):
        raise RuntimeError(answer)
    return time.perf_counter() - started


def _build_book(contracts: int) -> None:
    from backoffice.loading import load_records
    from clearing.operations import business_days
    from novate.demo import made_up
    from novate.schema import ensure_schema

    today = date(2020, 10, 14)
    ensure_schema()
    load_records("members", made_up.members())
    load_records("accounts", accounts := made_up.accounts(250))
    business_days.open_day(today)
    made_up.load_market(made_up.PLAIN_INDICES, [today], date(2018, 1, 1))
    load_records("trades", made_up.trades(contracts // 2, accounts, today))


def main() -> None:
    start_django()
    _build_book(int(sys.argv[1]) if sys.argv[1:] else 100_000)
    with web_server() as port:
        for page, seconds in page_seconds(port, "ALDER").items():
            print(f"GET {page}: {seconds * 1000:.1f} ms")
        rates = trade_rates(port, "ALDER")
    for name, rate in rates.items():
        print(f"POST {name}: {rate.per_second:,.0f} a second, p99 {rate.p99_ms:.0f} ms")
    print(
        f"Trades against the bare view: {rates['trades'].per_second / rates['bare'].per_second:.2f}"
    )


if __name__ == "__main__":
    main()
