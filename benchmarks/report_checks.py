"""python -m benchmarks.report_checks [CONTRACTS]: what checking the reports adds to two closes.

The checks are timed inside each close, so the machine's moods touch both figures alike.
"""

import sys
from argparse import ArgumentParser
from unittest.mock import patch

from benchmarks import scratch
from benchmarks.measuring import measure, timed

MOST_SLOWER = 0.2
STAGES = ("first close", "next close")


def prepare(contracts: int) -> None:
    """Load a made-up book with all its standing data, and ten years of history."""
    from backoffice.bulk import fetch
    from benchmarks import book, margin_history
    from novate.demo import dates

    book.command("load", "trades", book.prepare(contracts))
    measure(margin_history.load_history, dates.PORTFOLIO_DATE, book.BACK_TESTED)
    book.supply_standing_data()
    fetch("VACUUM ANALYZE")


def close() -> float:
    """Close the day, and return the seconds spent on the checks."""
    from novate.end_of_day import close_day
    from reporting.readers.trade_reports.faults import open_faults
    from reporting.rules.report_checks.layouts import Layouts

    spent: list[float] = []
    lazily = Layouts.broken
    with patch.object(Layouts, "broken", timed(lambda *page: list(lazily(*page)), spent)):
        close_day()
    if not spent:
        raise RuntimeError("The close checked no reports")
    if fault := open_faults().first():
        raise RuntimeError(f"The made-up book breaks {fault}")
    return sum(spent)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("contracts", nargs="?", type=int, default=1_000_000)
    contracts = parser.parse_args().contracts
    scratch.start_django()
    prepare(contracts)
    worst = 0.0
    for stage in STAGES:
        whole = measure(close)
        worst = max(worst, slower := whole.result / (whole.seconds - whole.result))
        print(
            f"{stage}: {whole.seconds:.2f} s and {whole.peak_mib:,.0f} MiB, "
            f"of which the checks take {whole.result:.2f} s: {slower:+.1%}"
        )
    sys.exit(f"The checks cost more than {MOST_SLOWER:.0%}." if worst > MOST_SLOWER else 0)


main()
