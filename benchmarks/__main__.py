"""python -m benchmarks [CONTRACTS...]: each size in a database of its own, then the report."""

import atexit
import gc
import json
import os
import shutil
import subprocess
import sys
import tempfile
from argparse import SUPPRESS, ArgumentParser

import django

from benchmarks.report import report


def measure_here(contracts: int) -> None:
    home = tempfile.mkdtemp(prefix="novate-bench-")
    atexit.register(shutil.rmtree, home)  # Registered first, so it runs after the servers stop.
    for name in [n for n in os.environ if n.startswith(("DATABASE_URL", "REDIS_URL", "NOVATE_"))]:
        del os.environ[name]
    os.environ |= {"NOVATE_HOME": home, "DJANGO_SETTINGS_MODULE": "novate.settings"}
    gc.set_threshold(100_000)  # As the `novate` command does.
    django.setup()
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
