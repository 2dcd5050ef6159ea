"""python -m benchmarks.report_checks [CONTRACTS]: two closes, with and without the checks."""

import shutil
import sys
from argparse import ArgumentParser
from contextlib import nullcontext
from unittest.mock import patch

from django.conf import settings

from benchmarks import scratch

MOST_SLOWER = 0.2
STAGES = ("first close", "next close")


def close_twice(is_checked: bool) -> list[float]:
    """Return the seconds of each close, on a new copy of the book."""
    from benchmarks.book import command
    from reporting.readers.trade_reports.faults import open_faults
    from reporting.rules.report_checks.layouts import Layouts

    scratch.go_back_to_the_copy()
    shutil.rmtree(settings.OUTBOX, ignore_errors=True)
    with nullcontext() if is_checked else patch.object(Layouts, "broken", return_value=()):
        seconds = [command("end_of_day").seconds for _ in STAGES]
    if fault := open_faults().first():
        raise RuntimeError(f"The made-up book breaks {fault}")
    return seconds


def prepare(contracts: int) -> None:
    """Load a made-up book with all its standing data, and keep a copy of the database."""
    from backoffice.bulk import fetch
    from benchmarks import book

    book.command("load", "trades", book.prepare(contracts))
    book.supply_standing_data()
    fetch("VACUUM ANALYZE")
    scratch.keep_a_copy_of_the_database()


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("contracts", nargs="?", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=2, help="take each figure's best of so many")
    options = parser.parse_args()
    scratch.start_django()
    prepare(options.contracts)
    rounds = [(close_twice(False), close_twice(True)) for _ in range(options.rounds)]
    worst = 0.0
    for at, stage in enumerate(STAGES):
        plain, checked = (min(each[way][at] for each in rounds) for way in range(2))
        worst = max(worst, slower := checked / plain - 1)
        print(f"{stage}: {plain:.2f} s without checks, {checked:.2f} s with them, {slower:+.1%}")
    sys.exit(f"The checks cost more than {MOST_SLOWER:.0%}." if worst > MOST_SLOWER else 0)


main()
