"""What the book's figures are compared with."""

import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import psycopg
from django.db import connection

from backoffice.bulk import fetch
from benchmarks.quantlib_loop import quantlib_market
from benchmarks.scratch import SPARE_DATABASE
from clearing.readers.book import load_book
from clearing.readers.market_data import load_market
from pricing import project

SAMPLE = 5_000
LOADED_TABLES = ("terms", "event", "trade", "contract", "feeditem")


def arithmetic_and_quantlib(day: date) -> tuple[float, float]:
    """Seconds for the arithmetic alone, and for a QuantLib loop scaled up from a sample."""
    portfolio, market = load_book(day).portfolio, load_market(day)
    started = time.perf_counter()
    values = project(portfolio, market).present_values()
    arithmetic = time.perf_counter() - started

    chosen = np.random.default_rng(1).permutation(len(portfolio))[:SAMPLE]
    sample = portfolio.take(chosen)
    with quantlib_market(market) as quantlib:
        expected = quantlib.values(sample)  # This first pass also builds the curves.
        started = time.perf_counter()
        quantlib.values(sample)
        loop = (time.perf_counter() - started) * len(portfolio) / len(sample)
    np.testing.assert_allclose(values[chosen], expected, rtol=0, atol=0.01)
    return arithmetic, loop


def raw_copy() -> float:
    """Seconds to COPY the rows that the load wrote into the copy of the database kept before it."""
    spare = connection.get_connection_params() | {"dbname": SPARE_DATABASE}
    with psycopg.connect(**spare) as target, tempfile.TemporaryDirectory() as folder:
        files = {f"clearing_{table}": Path(folder) / table for table in LOADED_TABLES}
        for table, path in files.items():
            with (
                connection.cursor() as cursor,
                cursor.copy(f"COPY {table} TO STDOUT") as rows,
                path.open("wb") as file,
            ):
                file.writelines(rows)
        started = time.perf_counter()
        for table, path in files.items():
            with target.cursor().copy(f"COPY {table} FROM STDIN") as rows, path.open("rb") as file:
                while block := file.read(1 << 20):
                    rows.write(block)
        target.commit()
        seconds = time.perf_counter() - started
    fetch(f"DROP DATABASE {SPARE_DATABASE}")
    return seconds
