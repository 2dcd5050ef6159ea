"""The pricing arithmetic alone, beside a QuantLib loop: `python -m benchmarks.arithmetic [N]`."""

import resource
import sys
import time
from collections.abc import Callable
from datetime import date

import numpy as np

from benchmarks.quantlib_loop import quantlib_market
from pricing import Portfolio, compression_ids, project, standard_conventions, standard_product
from pricing.sample_market import sample_market

TODAY = date(2020, 10, 14)
SHARES = {"USD-LIBOR-3M": 0.45, "USD-FEDFUNDS": 0.15, "USD-SOFR": 0.1, "EUR-EURIBOR-6M": 0.3}
ACCOUNTS, SAMPLE = 2_000, 3_000


def made_up_book(contracts: int) -> Portfolio:
    """Mirrored contracts in no order; 28% of the trades have dates of their own."""
    random, trades = np.random.default_rng(1), contracts // 2
    own = random.random(trades) < 0.28
    start = np.where(own, random.integers(-700, 400, trades), -7 * random.integers(0, 100, trades))
    years = random.choice((1, 2, 3, 5, 7, 10, 15, 20, 30), trades)
    days = np.where(own, random.integers(0, 365, trades), 0) + years * 1461 // 4
    effective = np.datetime64(TODAY) + start
    product = random.choice(len(SHARES), trades, p=list(SHARES.values()))
    notional, rate = random.integers(1, 500, trades) * 1e6, random.uniform(0, 0.03, trades)
    columns = (product, effective, np.maximum(effective + days, np.datetime64(TODAY) + 30))
    products = [standard_product(standard_conventions(), index) for index in SHARES]
    both = (np.tile(column, 2) for column in columns)
    book = Portfolio(products, *both, np.concatenate((notional, -notional)), np.tile(rate, 2))  # type: ignore[call-arg]
    return book.take(random.permutation(len(book)))


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main(contracts: int) -> None:
    book, market = made_up_book(contracts), sample_market(TODAY, SHARES)
    account = (ACCOUNTS * np.random.default_rng(2).random(len(book)) ** 3).astype(np.int64)
    valuing = seconds(lambda: project(book, market).present_values())
    projection, sample = project(book, market), book.take(slice(SAMPLE))
    with quantlib_market(market) as quantlib:
        gap = np.abs(quantlib.values(sample) - projection.present_values()[:SAMPLE]).max()
        loop = seconds(lambda: quantlib.values(sample)) * len(book) / len(sample)
    print(f"{len(book):,} contracts; CPU seconds; at most {gap:.4f} from QuantLib on the sample")
    print(f"{'QuantLib loop, scaled':24}{loop:8.2f}")
    print(f"{'values, curves included':24}{valuing:8.2f}  {loop / valuing:.0f}x faster")
    for name, work in {
        "discount ladders": lambda: projection.discount_ladder(account, "USD-SOFR"),
        "ladder differences": lambda: projection.ladder_difference(account, "USD-SOFR"),
        "full ladders": lambda: projection.ladders(account),
        "compression ids": lambda: compression_ids(book, market.conventions, TODAY),
        "net flows": lambda: projection.net_flows(account),
    }.items():
        taken = seconds(work)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{name:24}{taken:8.2f}  {taken / valuing:.1f}x the values; peak {peak:,.0f} MiB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
