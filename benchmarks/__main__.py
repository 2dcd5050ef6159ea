"""python -m benchmarks [--rounds N] [CONTRACTS...]: each size in a database of its own."""

import json
import subprocess
import sys
from argparse import SUPPRESS, ArgumentParser
from collections import defaultdict
from itertools import product

from benchmarks.report import best_of, report
from benchmarks.scratch import start_django


def measure_here(contracts: int) -> None:
    start_django()
    from benchmarks import book

    print(json.dumps(book.run(contracts)))


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--rounds", type=int, default=1, help="take each figure's best of so many")
    parser.add_argument("--here", action="store_true", help=SUPPRESS)
    options = parser.parse_args()
    if options.here:
        return measure_here(options.sizes[0])
    rounds = defaultdict(list)
    for number, size in product(range(1, options.rounds + 1), options.sizes):
        print(f"Round {number}: {size:,} contracts", file=sys.stderr)
        command = [sys.executable, "-m", "benchmarks", "--here", str(size)]
        rounds[size].append(json.loads(subprocess.check_output(command)))
    return print(*report({size: best_of(each) for size, each in rounds.items()}), sep="\n")


main()
