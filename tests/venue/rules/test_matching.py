from collections import Counter
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import permutations

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from tests.venue.reference import NaiveBook, entry
from venue.rules.book import OrderBook
from venue.rules.matching import BookEntry

NOW = datetime(2021, 3, 1, 12, tzinfo=UTC)
PARTIES = (1, 2, 3, 4)


def order(number, side, price, size, party=None, minimum=0, **more):
    limit = price and Decimal(price)
    return BookEntry(number, party or number, side == "buy", limit, Decimal(size), minimum, **more)


def book_of(*orders):
    book = OrderBook()
    for each in orders:
        assert not book.submit(each, NOW).fills
    return book


def dealt(book, taker, credit=None, now=NOW):
    fills = book.submit(taker, now, credit).fills
    return [(fill.maker.id, str(fill.price), fill.base_amount) for fill in fills]


def test_price_comes_first_then_time_and_the_resting_price_is_dealt():
    book = book_of(*(order(n, "sell", p, 5) for n, p in [(1, "5.2"), (2, "5.1"), (3, "5.1")]))
    assert dealt(book, order(4, "buy", "5.3", 7)) == [(2, "5.1", 5), (3, "5.1", 2)]
    book.submit(order(5, "sell", "5.1", 5), NOW)
    assert dealt(book, order(6, "buy", "5.1", 4)) == [(3, "5.1", 3), (5, "5.1", 1)]


def test_market_and_immediate_orders_never_rest():
    book = book_of(order(1, "buy", "5.0", 5), order(2, "buy", "4.0", 5))
    assert dealt(book, order(3, "sell", "4.5", 8, immediate=True)) == [(1, "5.0", 5)]
    assert dealt(book, order(4, "sell", None, 8)) == [(2, "4.0", 5)]
    assert len(book) == 0


def test_an_arriving_all_or_none_order_may_sweep_but_not_fill_in_part():
    book = book_of(order(1, "sell", "5", 4), order(2, "sell", "5", 4))
    assert dealt(book, order(3, "buy", None, 9, minimum=9)) == []
    assert dealt(book, order(4, "buy", None, 8, minimum=8)) == [(1, "5", 4), (2, "5", 4)]


def test_a_resting_minimum_is_passed_over_and_its_last_piece_trades_whole():
    book = book_of(order(1, "sell", "5", 10, minimum=6), order(2, "sell", "6", 10))
    assert dealt(book, order(3, "buy", None, 5)) == [(2, "6", 5)]
    assert dealt(book, order(4, "buy", None, 7)) == [(1, "5", 7)]
    assert dealt(book, order(5, "buy", None, 2)) == [(2, "6", 2)]
    assert dealt(book, order(6, "buy", None, 3)) == [(1, "5", 3)]


def test_no_trade_with_the_same_participant_or_clearing_account():
    book = book_of(
        order(1, "sell", "5", 5), order(2, "sell", "5", 5, account=7), order(3, "sell", "6", 5)
    )
    assert dealt(book, order(4, "buy", None, 20, party=1, account=7)) == [(3, "6", 5)]


def test_credit_is_used_up_across_one_counterpartys_orders():
    book = book_of(*(order(n, "sell", "5", 5, party=p) for n, p in [(1, 1), (2, 2), (3, 2)]))
    assert dealt(book, order(4, "buy", None, 20), {2: Decimal(8)}) == [(2, "5", 5), (3, "5", 3)]


def test_an_order_sized_in_terms_deals_exactly_that_amount():
    book = book_of(order(1, "sell", "5.1", 100_000), order(2, "sell", "5.3", 900_000))
    first, second = book.submit(order(3, "buy", None, 1_000_000, in_terms=True), NOW).fills
    assert (first.base_amount, first.terms_amount) == (100_000, 510_000)
    assert (second.base_amount, second.terms_amount) == (Decimal("92452.83"), 490_000)


def test_an_order_is_gone_at_the_instant_it_expires():
    end = NOW + timedelta(seconds=5)
    book = book_of(order(1, "sell", "5", 5, expires_at=end))
    assert dealt(book, order(2, "buy", None, 1), now=end - timedelta.resolution) == [(1, "5", 1)]
    assert dealt(book, order(3, "buy", None, 1), now=end) == []


class RandomFlow(RuleBasedStateMachine):
    """The book and the naive matcher get the same flow and must agree after every step."""

    @initialize(cleared=st.booleans(), won=st.booleans(), seed=st.randoms(use_true_random=True))
    def open_books(self, cleared, won, seed):
        self.unit, self.level = (Decimal(1), 1130) if won else (Decimal("0.01"), 5)
        limits = {pair: seed.choice([0, 30, 80, 500, 500]) for pair in permutations(PARTIES, 2)}
        self.limits = None if cleared else limits
        self.book, self.naive = OrderBook(self.unit), NaiveBook(self.unit, self.limits)
        self.now, self.count, self.used = NOW, 0, Counter()

    def credit(self, party):
        return self.limits and {
            other: min(self.limits[party, other], self.limits[other, party])
            - self.used[frozenset((party, other))]
            for other in PARTIES
            if other != party
        }

    def draw(self, random):
        self.count += 1
        in_terms = random.random() < 0.3
        size = Decimal(random.randint(1, 12) * (self.level if in_terms else 1))
        size += random.choice([0, 0, 1, 2]) * (self.unit if in_terms else Decimal("0.01"))
        price = self.level + Decimal(random.randint(-3, 3)) * Decimal("0.0137")
        return BookEntry(
            id=self.count,
            participant=random.choice(PARTIES),
            buys=random.random() < 0.5,
            price=None if random.random() < 0.1 else price,
            remaining=size,
            min_fill=random.choice([Decimal(0), Decimal(0), size // 2, size]),
            in_terms=in_terms,
            immediate=random.random() < 0.15,
            expires_at=random.choice([None, self.now + timedelta(seconds=random.randint(1, 4))]),
            account=None if self.limits else random.randint(1, 8),
        )

    @rule(random=st.randoms(use_true_random=True), orders=st.integers(1, 12))
    def submit(self, random, orders):
        for _ in range(orders):
            taker = self.draw(random)
            fills = self.book.submit(taker, self.now, self.credit(taker.participant)).fills
            found = [(fill.maker.id, *map(Fraction, fill[1:4])) for fill in fills]
            assert found == self.naive.submit(entry(taker), self.now)
            for fill in fills:
                assert fill.maker_remaining >= 0
                self.used[frozenset((taker.participant, fill.maker.participant))] += fill[2]

    @rule(back=st.integers(0, 15))
    def cancel(self, back):
        number = self.count - back
        assert self.book.cancel(number) == self.naive.cancel(number, self.now)

    @rule(seconds=st.integers(1, 2))
    def wait(self, seconds):
        self.now += timedelta(seconds=seconds)
        self.book.expire(self.now)

    @rule(pair=st.sampled_from(list(permutations(PARTIES, 2))), limit=st.integers(0, 300))
    def change_limit(self, pair, limit):
        if self.limits:
            self.limits[pair] = limit

    @rule()
    def restart(self):
        rebuilt = OrderBook(self.unit)
        for resting in sorted(self.book.resting(True) + self.book.resting(False)):
            rebuilt.rest(resting)
        self.book = rebuilt

    @invariant()
    def the_books_agree(self):
        for buys in (True, False):
            found = [(each.id, Fraction(each.remaining)) for each in self.book.resting(buys)]
            assert found == [(each.id, each.left) for each in self.naive.side(buys, self.now)]


TestRandomFlow = RandomFlow.TestCase
TestRandomFlow.settings = settings(
    max_examples=35,
    stateful_step_count=50,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
