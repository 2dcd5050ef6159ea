"""python -m benchmarks [CONTRACTS...]: each size in a database of its own, then the report."""

import json
import subprocess
import sys
from argparse import SUPPRESS, ArgumentParser

from benchmarks.report import report
from benchmarks.scratch import start_django


def measure_here(contracts: int) -> None:
    start_django()
    from benchmarks import book

    print(json.dumps(book.run(contracts)))


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--here", action="store_true", help=SUPPRESS)
    options = parser.parse_args()
    if options.here:
        return measure_here(options.sizes[0])
    results = {}
    for size in options.sizes:
        print(f"Measuring {size:,} contracts", file=sys.stderr)
        command = [sys.executable, "-m", "benchmarks", "--here", str(size)]
        results[size] = json.loads(subprocess.check_output(command))
    return print(*report(results), sep="\n")


main()
