"""Durable orders per second through a real web server, and how long each waits for its answer."""

import json
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from http.client import HTTPConnection

from benchmarks.api import web_server
from benchmarks.scratch import start_django

ORDERS = 800
RESTING = 20_000


def open_venue() -> list[str]:
    """Admit the demo's dealers, and give a key for each."""
    from backoffice.access.keys import issue_key
    from backoffice.loading import load_records
    from clearing.operations import business_days
    from novate.demo import made_up, venue
    from novate.schema import ensure_schema

    ensure_schema()
    load_records("members", made_up.members())
    load_records("accounts", made_up.accounts())
    business_days.open_day(date(2020, 10, 20))
    traders = venue.admit(limit=10**12)
    return [issue_key(user=traders[code], scopes=["trade"]).secret for code in venue.DEALERS]


def deepen() -> None:
    """Copy one resting order many times, at prices away from the market."""
    from backoffice.bulk import analyze
    from venue.models import Order

    fields = Order.objects.filter(status="open").values().first()
    Order.objects.bulk_create(
        Order(
            **fields
            | {"id": None, "cleared": False, "account_id": None, "side": side}
            | {"price": f"{5.6 + sign * (0.01 + n // 10 / 10_000):.4f}"}
        )
        for side, sign in (("buy", -1), ("sell", 1))
        for n in range(RESTING // 2)
    )
    analyze(Order)


def place_orders(port: int, keys: list[str], count: int, cleared: bool, seed: int) -> list[float]:
    """Limit orders around one price, of which about a third trade on arrival."""
    dice, server, waits = random.Random(seed), HTTPConnection("127.0.0.1", port, timeout=60), []
    for _ in range(count):
        buys = dice.random() < 0.5
        order = {
            "instrument": "USDBRL-1M",
            "side": "buy" if buys else "sell",
            "quantity": dice.randint(1, 5) * 1_000_000,
            "price": f"{5.6 + dice.randint(-3, 6) * (-1 if buys else 1) / 10_000:.4f}",
            "cleared": cleared,
        }
        headers = {
            "Authorization": f"Bearer {dice.choice(keys)}",
            "Content-Type": "application/json",
        }
        started = time.perf_counter()
        server.request("POST", "/api/v1/venue/orders/", json.dumps(order), headers)
        response = server.getresponse()
        if response.status != 201:
            raise RuntimeError(response.read())
        response.read()
        waits.append(time.perf_counter() - started)
    return waits


def report(port: int, keys: list[str], title: str, clients: int, cleared: bool) -> None:
    started = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        each = pool.map(
            partial(place_orders, port, keys, ORDERS // clients, cleared), range(clients)
        )
        waits = [wait for some in each for wait in some]
    rate, cuts = len(waits) / (time.perf_counter() - started), statistics.quantiles(waits, n=100)
    print(
        f"Venue API, {title}, {clients} at once: {rate:,.0f} durable orders/s,"
        f" median {cuts[49] * 1000:.0f} ms, p99 {cuts[98] * 1000:.0f} ms"
    )


def run() -> None:
    keys = open_venue()
    with web_server() as port:
        place_orders(port, keys, 50, cleared=True, seed=0)  # Warms the server up.
        report(port, keys, "uncleared", 1, cleared=False)
        report(port, keys, "uncleared", 8, cleared=False)
        report(port, keys, "cleared and registered", 8, cleared=True)
        deepen()
        report(port, keys, f"uncleared, {RESTING:,} more resting", 8, cleared=False)


def main() -> None:
    """Runs on an embedded database of its own, which goes when it ends."""
    start_django()
    run()


if __name__ == "__main__":
    main()
