import math

import pytest

from clearing.readers.book import load_book
from clearing.readers.market_data import load_market
from margin.readers.requirements import assess
from tests.support.books import TODAY, trade


def standings():
    book = load_book(TODAY)
    return {s.pool.name: s for s in assess(book.portfolio, book.account, load_market(TODAY))}


def test_a_net_omnibus_is_margined_net_and_a_gross_one_by_position(market):
    for first, second in (("BETA-N1", "BETA-N2"), ("GAMMA-G1", "GAMMA-G2")):
        trade("DELTA-H", first, 100_000_000)
        trade(second, "DELTA-H", 60_000_000)
    trade("DELTA-H", "ALPHA-H", 1_000_000)
    found = {name: float(standing.initial_margin) for name, standing in standings().items()}
    millions = {name: margin / found["ALPHA-H"] for name, margin in found.items()}
    clients = {"BETA-NET": 40, "GAMMA-G1": 100, "GAMMA-G2": 60}
    seven_days = {name: size * math.sqrt(7 / 5) for name, size in clients.items()}
    # A payer of fixed is also charged for its convexity.
    assert millions == pytest.approx({"ALPHA-H": 1, "DELTA-H": 81, **seven_days}, rel=0.02)
