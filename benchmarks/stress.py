"""python -m benchmarks.stress [CONTRACTS]: what the stress tests add to a close.

It times everything that the close does for the default fund, and sets that beside one valuation.
"""

from argparse import ArgumentParser

from benchmarks.measuring import timed
from benchmarks.scratch import start_django

TARGET = 2  # Valuations.


def run(contracts: int) -> list[str]:
    from benchmarks import book
    from benchmarks.measuring import measure

    book.command("load", "trades", book.prepare(contracts))
    book.supply_standing_data()
    valuation = book.command("value").seconds
    close = measure(_close)
    added, scenarios = close.result
    return [
        f"{contracts:,} contracts, {scenarios} scenarios",
        f"One valuation: {valuation:.2f} s",
        f"The close: {close.seconds:.2f} s",
        f"Of which stress tests, sizing and calls: {added:.2f} s",
        f"That is {added / valuation:.2f} valuations; the target is at most {TARGET}.",
    ]


def _close() -> tuple[float, int]:
    """Close the day with calls on. Give the seconds spent on the fund, and the scenarios run."""
    from unittest.mock import patch

    from defaults.models import StressLoss
    from defaults.policies import FUND_CALLS
    from defaults.receivers import fund
    from novate.end_of_day import close_day

    FUND_CALLS.set("on")
    spent: list[float] = []
    with patch.object(fund, "run_stress_tests", timed(fund.run_stress_tests, spent)):
        close = close_day()
    [stress_tests] = spent
    scenarios = StressLoss.objects.values("scenario").distinct().count()
    return stress_tests + close.finished_steps["default fund"]["seconds"], scenarios


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("contracts", nargs="?", type=int, default=1_000_000)
    size = parser.parse_args().contracts
    start_django()
    print(*run(size), sep="\n")
