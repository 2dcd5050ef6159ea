"""python -m benchmarks.workers [CONTRACTS]: the night's work alone, and with a worker beside it."""

import multiprocessing
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from benchmarks.scratch import start_django

STAGES = {
    "Value the book": ["value"],
    "End of the day that registered the book": ["end_of_day"],
    "Blend the whole book": ["compress", "--blended", "--all-accounts"],
}
# What must not depend on who did the work.
OUTCOME = """SELECT
    (SELECT sum(hashtext(contract_id || ' ' || npv)) FROM clearing_valuation),
    (SELECT sum(hashtext(account_id || kind || currency || amount)) FROM clearing_entry),
    (SELECT sum(hashtext(account_id || ' ' || notional || fixed_rate)) FROM clearing_contract)"""


@contextmanager
def worker() -> Iterator[None]:
    """A real Celery worker of one process, on the embedded Valkey."""
    from django.conf import settings
    from django.db import connections

    from novate import serving
    from novate.celery import app
    from novate.embedded import valkey

    valkey.server(settings.NOVATE_HOME).join()
    settings.JOBS_USE_WORKERS, settings.WORKER_PROCESSES = True, 1
    connections.close_all()
    process = multiprocessing.get_context("fork").Process(
        target=serving.serve, args=[None, ["worker"]]
    )
    process.start()
    try:
        if not any(app.control.ping(timeout=0.5, limit=1) for _ in range(120)):
            raise RuntimeError("The worker did not start")
        yield
    finally:
        process.terminate()
        process.join()


def seconds_for(words: list[str]) -> float:
    from benchmarks.book import command
    from clearing.models import ValuationRun

    ValuationRun.objects.update(pruned=True)  # So that no stage is spared valuing the book.
    return command(*words).seconds


def main(contracts: int) -> None:
    start_django()
    from django.conf import settings

    from backoffice.bulk import fetch
    from benchmarks import book, scratch
    from benchmarks.report import table

    book.command("load", "trades", book.prepare(contracts))
    fetch("VACUUM ANALYZE")
    scratch.keep_a_copy_of_the_database()
    seconds, outcomes = [], set()
    for company in (nullcontext, worker):
        scratch.go_back_to_the_copy()
        shutil.rmtree(settings.OUTBOX, ignore_errors=True)
        with company():
            seconds.append([seconds_for(words) for words in STAGES.values()])
        outcomes.update(fetch(OUTCOME))
    if len(outcomes) != 1:
        raise RuntimeError("The worker's results differ from one process's")
    rows = (
        (title, f"{alone:.2f} s", f"{shared:.2f} s", f"{alone / shared:.2f}x")
        for title, alone, shared in zip(STAGES, *seconds, strict=True)
    )
    print(*table(["Work", "Alone", "With a worker", "Speed-up"], rows), sep="\n")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
