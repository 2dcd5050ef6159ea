"""Hand files to a gateway exactly once, even if it removes them and we die at any point.

A parcel is written to a hidden staging folder; the database then commits that it is staged; its
files are renamed into place; the database commits that it is sent. A rename is atomic, so after a
crash each staged file is either still here to be moved or has been delivered, never both.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from backoffice.errors import Refusal


@dataclass(frozen=True)
class Parcel:
    """Files that go together into the outbox at `root`. Its name finds it again after a crash."""

    root: Path
    name: str

    @property
    def staging(self) -> Path:
        """The hidden folder in which the files wait until they are delivered."""
        return self.root / ".staging" / self.name

    @contextmanager
    def packing(self) -> Iterator[Path]:
        """Give an empty folder to write into. Its files are on disk once the block has ended."""
        with self._explained():
            self.discard()
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.staging.mkdir(parents=True)
            yield self.staging
            for path in (*self.staging.iterdir(), self.staging, self.staging.parent):
                _sync(path)

    def deliver(self, folder: str) -> None:
        """Move the files that are still staged into a folder of the outbox.

        It is refused if the parcel was not staged in this outbox, or if the outbox cannot be
        written.
        """
        if not self.staging.is_dir():
            raise Refusal(
                f"{self.name} was staged in another outbox than {self.root}, so it may or may not "
                "have gone. Run this where that outbox is mounted."
            )
        with self._explained():
            target = self.root / folder
            target.mkdir(parents=True, exist_ok=True)
            for path in sorted(self.staging.iterdir()):
                path.rename(target / path.name)
            _sync(target)
            _sync(self.staging)

    def discard(self) -> None:
        """Remove the staging folder, and anything that is left in it."""
        shutil.rmtree(self.staging, ignore_errors=True)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise Refusal(f"The outbox {self.root} cannot be written: {error.strerror}.") from error


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
