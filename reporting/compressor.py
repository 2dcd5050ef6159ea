"""A million records are gigabytes of text. They are compressed while more are being made."""

import gzip
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Self

MOST_WAITING = 6

Write = Callable[[bytes], None]


class Compressor:
    """Writes gzip files on one other thread. They are whole only once its block has ended."""

    def __enter__(self) -> Self:
        self._thread = ThreadPoolExecutor(1)
        self._waiting: deque[Future[Any]] = deque()
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown()
        for task in self._waiting:
            task.result()

    @contextmanager
    def file(self, path: Path) -> Iterator[Write]:
        """Give it megabytes at a time: the thread must wait for the interpreter at each write."""
        stream = gzip.GzipFile(f"{path}.gz", "wb", compresslevel=1)
        try:
            yield partial(self._later, stream.write)
        finally:
            self._later(stream.close)

    def _later(self, task: Callable[..., Any], *arguments: Any) -> None:
        self._waiting.append(self._thread.submit(task, *arguments))
        if len(self._waiting) > MOST_WAITING:
            self._waiting.popleft().result()
