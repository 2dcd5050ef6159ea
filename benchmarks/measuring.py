"""Times work in a process of its own, so that nothing is cached and its peak memory is its own."""

import cProfile
import multiprocessing
import os
import pstats
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

from django.db import connections


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mib: float
    result: Any = None


def measure(work: Callable[..., Any], *arguments: Any) -> Measured:
    """With PROFILE set in the environment, also print where the time went."""
    connections.close_all()
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(_timed, work, *arguments).result()


def timed(work: Callable[..., Any], spent: list[float]) -> Callable[..., Any]:
    """Return a function that does the same work, and adds each call's seconds to `spent`."""

    def with_a_clock(*arguments: Any) -> Any:
        started = time.perf_counter()
        result = work(*arguments)
        spent.append(time.perf_counter() - started)
        return result

    return with_a_clock


def _timed(work: Callable[..., Any], *arguments: Any) -> Measured:
    profile = cProfile.Profile() if os.environ.get("PROFILE") else None
    started = time.perf_counter()
    result = profile.runcall(work, *arguments) if profile else work(*arguments)
    seconds = time.perf_counter() - started
    if profile:
        print(f"Profile of {work.__name__}{arguments}"[:100], file=sys.stderr)
        pstats.Stats(profile, stream=sys.stderr).strip_dirs().sort_stats("cumulative").print_stats(
            30
        )
    connections.close_all()
    return Measured(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, result)
