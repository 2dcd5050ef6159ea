"""Back tests of today's risk on the stored history, and the record of what real accounts lost."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from backoffice.errors import Refusal
from clearing.readers import business_date
from clearing.readers.latest_quotes import latest_market
from clearing.rules.money import to_cents
from clearing.rules.units import from_cents
from margin.models import Outcome
from margin.readers.market import load_history
from margin.readers.parameters import parameters_on
from margin.readers.requirements import client_pools, current_exposures
from margin.rules.back_tests import Trial, back_test
from margin.rules.coverage import Record
from margin.rules.daily_moves import weekdays_before
from margin.rules.pools import Pool

# History is read this far past the last day, for the losses that followed it.
AFTERWARDS = timedelta(days=200)
EARLIEST, LATEST = date(1950, 1, 1), date(2150, 1, 1)


class Line(NamedTuple):
    """An account's margin in one currency on one day, and the loss that followed."""

    date: date
    account: str
    currency: str
    margin: Decimal
    loss: Decimal


def back_test_lines(pools: Sequence[Pool], first: date, last: date) -> Iterator[Line]:
    """Return the back test of the pools' present risk, under today's policies, in order of date.

    It refuses if they have no risk, or if no quotes are stored for those days.
    """
    if last < first:
        raise Refusal(f"The back test would end on {last}, before it starts on {first}.")
    today = business_date.today()
    market, parameters, clients = latest_market(today), parameters_on(today), client_pools(pools)
    exposed = [
        (p, e) for p, e in zip(pools, current_exposures(pools, market), strict=True) if e.ladders
    ]
    if not exposed:
        raise Refusal("There is no risk to back-test. Register the trades first.")
    start, end = (min(max(day, EARLIEST), LATEST) for day in (first, last))
    history = load_history(weekdays_before(start, parameters.look_back_days), end + AFTERWARDS)
    days = [day for day in history.dates.tolist() if first <= day <= last]
    if not days:
        raise Refusal(
            f"There are no quotes from {first} to {last}. Load their history with "
            "`novate load quotes FILE --index NAME`."
        )
    held = [(exposure, pool.key in clients) for pool, exposure in exposed]
    trials = back_test(parameters, history, market, held, days)
    return _lines(trials, [pool.name for pool, _ in exposed])


def records_of(lines: Iterable[Line]) -> list[Record]:
    """Return a record for each account and currency, from lines that are in order of date."""
    rows = defaultdict(list)
    for day, account, currency, margin, loss in lines:
        rows[account, currency].append((day, float(margin), float(loss)))
    records = []
    for (account, currency), own in sorted(rows.items()):
        days, margins, losses = zip(*own, strict=True)
        dates = np.array(days, "datetime64[D]")
        records.append(Record(account, currency, dates, np.array(margins), np.array(losses)))
    return records


def real_record(pool_key: int, currency: str) -> Record:
    """Return what a pool was really margined at each close, and lost. It must have an outcome."""
    own = Outcome.objects.filter(requirement__account=pool_key, requirement__currency=currency)
    columns = ("date", "requirement__name", "requirement__currency", "margin", "loss")
    return records_of(map(Line._make, own.order_by("date").values_list(*columns)))[-1]


def _lines(trials: Iterable[Trial], names: Sequence[str]) -> Iterator[Line]:
    for day, currency, places, margin, loss in trials:
        cents = to_cents(np.column_stack([margin, loss]), currency).tolist()
        for place, figures in zip(places, cents, strict=True):
            yield Line(day, names[place], currency, *map(from_cents, figures))
