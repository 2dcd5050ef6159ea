"""python -m benchmarks.coverage [TREASURY_FILE]: how well initial margin covers sixteen books.

It runs the rules of `novate backtest` under the default policies, on made-up histories and on the
US Treasury's table of daily par yields, if its file is given.
"""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.histories import BOOKS, made_up_moves
from benchmarks.report import table
from benchmarks.scratch import start_django
from margin.rules.back_tests import back_test
from margin.rules.coverage import Record
from margin.rules.daily_moves import history_of
from margin.rules.exposure import Exposure, Risk
from margin.rules.parameters import Parameters
from margin.rules.quote_history import Series
from pricing.sample_market import sample_market

INDEX = "USD-SOFR"
TENORS = ("1Y", "2Y", "5Y", "10Y", "20Y", "30Y")
Quotes = Mapping[str, Series]


def records(parameters: Parameters, quotes: Quotes, first: int, last: int) -> list[Record]:
    """Back-test each book from the start of one year to the end of another."""
    market = sample_market(date(2020, 10, 14), [INDEX])
    history = history_of({market.conventions.index(INDEX): quotes})
    risks = (Risk(tuple(legs), np.array([*legs.values()], float)) for legs in BOOKS.values())
    held = [(Exposure({("USD", INDEX): risk}), False) for risk in risks]
    days = [day for day in history.dates.tolist() if first <= day.year <= last]
    dates, _, _, *figures = zip(*back_test(parameters, history, market, held, days), strict=True)
    margins, losses = (np.round(each, 6).T for each in figures)
    return [
        Record(name, "USD", np.array(dates, "datetime64[D]"), margin, loss)
        for name, margin, loss in zip(BOOKS, margins, losses, strict=True)
    ]


def figures(books: list[Record]) -> tuple[float, float, float, float]:
    """The coverage of all books and of the worst, the mean margin, and the largest 30-day rise."""
    covered = [book.coverage_pct for book in books]
    mean_margin = float(np.mean([book.margin for book in books]))
    rise = max(book.largest_rise_pct or 0 for book in books)
    return float(np.mean(covered)), min(covered), mean_margin, rise


def made_up(seed: int, daily_bp: float, missing: float = 0, is_ragged: bool = False) -> Quotes:
    """Twenty years to 2024. `missing` is the share of days, and of quotes, that are left out."""
    days = np.busday_offset([date(2024, 12, 31)], np.arange(-5217, 1))
    quotes = np.cumsum(made_up_moves(seed, len(days), TENORS, daily_bp), axis=0) / 10_000
    draw = np.random.default_rng(seed)
    kept = (draw.random(quotes.shape) >= missing) & (draw.random((len(days), 1)) >= missing)
    if is_ragged:  # The 30Y starts after eight years, and the 5Y stops after fourteen.
        kept[:2100, TENORS.index("30Y")] = kept[3650:, TENORS.index("5Y")] = False
    return {t: Series(days[kept[:, n]], quotes[kept[:, n], n]) for n, t in enumerate(TENORS)}


def _cases(usual: Parameters, file: str) -> Iterator[tuple[str, Parameters, Quotes, int, int]]:
    from backoffice.loading import LoadOptions, load
    from backoffice.tables import Source
    from clearing.readers.quote_history import quote_series

    if file:
        load("quotes", [Source(file, Path(file).read_bytes())], LoadOptions(index=INDEX))
        stored = quote_series(date(1990, 1, 1), date(2024, 12, 31))
        real = {each.tenor: Series(each.dates, each.quotes) for each in stored}
        yield "Treasury yields, 2000 to 2024", usual, real, 2000, 2024
        yield "Treasury yields, 1990 to 1999, from no history", usual, real, 1990, 1999
    wide = replace(usual, floor_multiples=(("USD", 5),))
    yield "Made up, 1.5 bp a day", usual, made_up(1, 1.5), 2005, 2024
    yield "Made up, 6 bp a day", usual, made_up(2, 6), 2005, 2024
    yield "Made up, 25 bp a day, floor times 5", wide, made_up(3, 25), 2005, 2024
    yield "Made up, 25 bp a day, floor left at 40 bp", usual, made_up(3, 25), 2005, 2024
    yield (
        "Made up, 6 bp, a tenth of days and of quotes missing",
        usual,
        made_up(4, 6, 0.1),
        2005,
        2024,
    )
    yield "Made up, 6 bp, 30Y starts late and 5Y stops", usual, made_up(5, 6, 0, True), 2005, 2024


def _rows(file: str) -> Iterator[list[str]]:
    from margin.readers.parameters import parameters_on

    for title, *case in _cases(parameters_on(date.max), file):
        covered, worst, margin, rise = figures(records(*case))  # type: ignore[arg-type]
        yield [title, f"{covered:.2f}%", f"{worst:.2f}%", f"{margin:.1f}", f"{rise:.0f}%"]


if __name__ == "__main__":
    start_django()
    from novate.schema import ensure_schema

    ensure_schema()
    headers = ["History", "Covered", "Worst book", "Mean margin, bp", "Largest 30-day rise"]
    print(*table(headers, _rows("".join(sys.argv[1:2]))), sep="\n")
