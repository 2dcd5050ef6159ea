"""Values the book and stores the results, once for each version of the book and the market."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone
from numpy.typing import NDArray

from backoffice import progress
from backoffice.bulk import Cents, copy_arrays, fetch
from backoffice.errors import Conflict
from backoffice.jobs import job, shard_count
from backoffice.locks import session_lock
from clearing.models import BusinessDay, Valuation, ValuationRun
from clearing.operations.discounting import record_valuation
from clearing.readers import business_date
from clearing.readers.book import account_shards, book_version, load_book
from clearing.readers.market_data import load_market, market_digest
from clearing.readers.set_aside import set_aside_digest
from clearing.readers.values import book_values

MOST_ATTEMPTS = 3
VALUES = Valuation._meta.db_table


def value_book(day: date) -> ValuationRun:
    """Return the stored valuation of `day`, and compute it first if the book or market has changed.

    A contract that is set aside keeps its held value.

    The first valuation in a currency also records the index that the house starts discounting on.
    It is a Conflict if the inputs keep changing while the book is valued.
    """
    with session_lock(f"valuation:{day}"):
        for _ in range(MOST_ATTEMPTS):
            inputs = {
                "date": day,
                "market_digest": market_digest(day),
                "set_aside_digest": set_aside_digest(day),
                **book_version(day)._asdict(),
            }
            stored = ValuationRun.objects.filter(**inputs, finished_at__isnull=False, pruned=False)
            if run := stored.last():
                return run
            run = ValuationRun.objects.create(**inputs)
            if _compute(run):
                return run
    raise Conflict(f"The book or market of {day} kept changing while it was valued. Try again.")


def _compute(run: ValuationRun) -> bool:
    """Fill a table apart from the others, and attach it only if its inputs have held still."""
    table = _partition(run)
    fetch(f"CREATE TABLE {table} (LIKE {VALUES}, CHECK (run_id = {run.pk:d}))")
    count = shard_count()
    shards = account_shards(count) if count > 1 else [None]
    contracts = sum(
        value_shard.fan_out([{"run_id": run.pk, "accounts": shard} for shard in shards])
    )
    unchanged = (
        book_version(run.date, run.last_event).event_count == run.event_count
        and market_digest(run.date) == run.market_digest
        and set_aside_digest(run.date) == run.set_aside_digest
    )
    if not unchanged:
        _drop(run)
        return False
    progress.step("Storing values")
    fetch(f"ALTER TABLE {table} ADD PRIMARY KEY (run_id, contract_id); ANALYZE {table}")
    with transaction.atomic():
        fetch(f"ALTER TABLE {VALUES} ATTACH PARTITION {table} FOR VALUES IN ({run.pk:d})")
        run.contracts, run.finished_at = contracts, timezone.now()
        run.save()
        record_valuation(run)
    return True


@job("clearing.value_shard", "Valuing contracts")
def value_shard(run_id: int, accounts: list[int] | None) -> int:
    """Store the run's values for these accounts, or for all, and return how many there are."""
    run = ValuationRun.objects.get(pk=run_id)
    book = load_book(run.date, accounts, last_event=run.last_event)
    table = _partition(run)
    # One COPY stores the whole shard, so a shard that is run again finds all of it or none.
    if len(book) and not fetch(f"SELECT 1 FROM {table} WHERE contract_id = %s", [int(book.id[0])]):
        columns: dict[str, NDArray[Any] | Cents] = {
            "run_id": np.full(len(book), run.pk),
            "contract_id": book.id,
            "account_id": book.account,
            "currency": book.settlement_currency,
            "npv": Cents(book_values(book, load_market(run.date))),
        }
        copy_arrays(table, columns)
    return len(book)


def prune_valuations() -> int:
    """Drop the values of old, overtaken and abandoned runs, and return how many runs those were.

    Any of them can be computed again.
    """
    if not BusinessDay.objects.exists():
        return 0
    today = business_date.today()
    later = ValuationRun.objects.filter(
        date=OuterRef("date"), last_event__gt=OuterRef("last_event"), finished_at__isnull=False
    )
    spent = ValuationRun.objects.filter(
        Q(date__lt=today - timedelta(days=settings.VALUATION_DAYS))
        | Exists(later)
        | Q(finished_at=None),
        started_at__lt=timezone.now() - timedelta(days=1),
        pruned=False,
    )
    runs = list(spent)
    for run in runs:
        _drop(run)
    return len(runs)


@transaction.atomic
def _drop(run: ValuationRun) -> None:
    fetch(f"DROP TABLE IF EXISTS {_partition(run)}")
    run.pruned = True
    run.save()


def _partition(run: ValuationRun) -> str:
    return f"{VALUES}_{run.pk:d}"
