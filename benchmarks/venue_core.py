"""Orders per second through the matching core, at one depth and at ten times that depth."""

import random
import time
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from venue.rules.book import OrderBook
from venue.rules.matching import BookEntry

START = datetime(2021, 3, 1, tzinfo=UTC)
PARTICIPANTS = [f"P{number}" for number in range(40)]
ORDERS_PER_LEVEL = 10
MILLION = Decimal(1_000_000)


def made_up_order(dice: random.Random, number: int, levels: int, aggressive: bool) -> BookEntry:
    buys = dice.random() < 0.5
    ticks = -levels if aggressive else dice.randint(1, levels)
    size = dice.randint(1, 10) * MILLION
    return BookEntry(
        id=number,
        participant=dice.choice(PARTICIPANTS),
        buys=buys,
        price=Decimal(50_000 - ticks if buys else 50_000 + ticks).scaleb(-4),
        remaining=size,
        min_fill=size / 2 if dice.random() < 0.1 else Decimal(0),
        immediate=aggressive,
        expires_at=START + timedelta(hours=1) if dice.random() < 0.2 else None,
    )


def orders_per_second(depth: int, orders: int = 200_000) -> tuple[float, int]:
    """The rate and the fills. Cancellations keep the depth steady, and are timed but not counted.

    Three orders in ten take liquidity, and one pair of participants in ten has no credit.
    """
    dice, levels, book = random.Random(8), depth // (2 * ORDERS_PER_LEVEL), OrderBook()
    credit = {
        one: {other: MILLION**2 for j, other in enumerate(PARTICIPANTS) if (i + j) % 10}
        for i, one in enumerate(PARTICIPANTS)
    }
    for number in range(depth):
        book.rest(made_up_order(dice, number, levels, aggressive=False))
    flow = [made_up_order(dice, depth + n, levels, dice.random() < 0.3) for n in range(orders)]
    fills, oldest, started = 0, 0, time.process_time()
    for order in flow:
        fills += len(book.submit(order, START, credit[order.participant]).fills)
        while len(book) > depth:
            book.cancel(oldest)
            oldest += 1
    return orders / (time.process_time() - started), fills


def main() -> None:
    rates = []
    for depth in (1_000, 10_000, 100_000):
        rate, fills = orders_per_second(depth)
        rates.append(rate)
        print(
            f"Matching core, {depth:>7,} resting orders: {rate:>9,.0f} orders/s"
            f" ({rate / rates[0]:.2f}x the first; {fills:,} fills)"
        )


if __name__ == "__main__":
    main()
