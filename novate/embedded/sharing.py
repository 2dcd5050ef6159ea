"""One server for all the processes that use a state folder: the last to leave stops it."""

import atexit
import fcntl
import hashlib
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from django.core.exceptions import ImproperlyConfigured

LONGEST_SOCKET_FOLDER = 80


def socket_folder(folder: Path) -> Path:
    """Return the folder for a server's socket: its own, unless no socket can have that path."""
    name = os.fsencode(folder)
    if len(name) <= LONGEST_SOCKET_FOLDER and all(c.isalnum() or c in "/._-" for c in str(folder)):
        return folder
    return Path("/tmp") / f"novate-{os.getuid()}-{hashlib.sha256(name).hexdigest()[:16]}"


def make_private(folder: Path, owner: int) -> None:
    """Create a folder that only `owner` can enter, refusing one that a stranger planted."""
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.is_symlink() or folder.stat().st_uid not in {owner, os.geteuid()}:
        raise ImproperlyConfigured(f"{folder} belongs to another user")
    os.chown(folder, owner, -1)
    folder.chmod(0o700)


class SharedServer(ABC):
    """A server that processes join and leave.

    Each holds a shared file lock, so even one that was killed stops counting.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.sockets = socket_folder(folder)
        self._membership: IO[bytes] | None = None
        self._joined_by = 0
        self._threads = threading.Lock()

    @abstractmethod
    def is_running(self) -> bool: ...

    def is_ready(self) -> bool:
        """Say whether `start` has nothing left to do."""
        return self.is_running()

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def stop(self) -> None: ...

    def join(self) -> None:
        """Make sure that the server runs, and keep it running until this process exits."""
        with self._turn():
            if self._membership is None:
                self._membership, self._joined_by = self._lock_file("users"), os.getpid()
                fcntl.flock(self._membership, fcntl.LOCK_SH)
                atexit.register(self.leave)
            if not self.is_ready():
                self.start()

    def leave(self) -> None:
        """Stop using the server, and stop the server if no other process uses it."""
        if self._membership is None or self._joined_by != os.getpid():
            return
        with self._turn():
            fcntl.flock(self._membership, fcntl.LOCK_UN)
            self._membership.close()
            self._membership = None
            if not self.in_use() and self.is_running():
                self.stop()

    def in_use(self) -> bool:
        """Say whether any process has joined the server and not left."""
        with self._lock_file("users") as users:
            try:
                fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
        return False

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._threads, self._lock_file("turn") as turn:
            fcntl.flock(turn, fcntl.LOCK_EX)
            yield

    def _lock_file(self, purpose: str) -> IO[bytes]:
        path = self.folder.with_suffix(f".{purpose}")
        path.touch(mode=0o600)
        return path.open("rb")
