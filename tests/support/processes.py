"""Novate as its users run it: in processes of its own."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from urllib.parse import quote

from django.conf import settings
from django.db import connection

from tests.support import ROOT

COMMAND = [sys.executable, str(ROOT / "manage.py")]


def environment(home, **others):
    """An installation's environment, with nothing of the tests' own."""
    own = ("DJANGO_", "NOVATE_", "PYTHONDONTWRITEBYTECODE")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    return kept | {"NOVATE_HOME": str(home), **others}


def on_test_database(home, **others):
    database = connection.settings_dict
    url = f"postgresql://postgres@{quote(database['HOST'], safe='')}/{database['NAME']}"
    return environment(home, DATABASE_URL=url, NOVATE_SECRET_KEY=settings.SECRET_KEY, **others)


def run(env, *arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=300, **options)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s"
        time.sleep(0.05)
    return result


class Server:
    """`novate serve --only PART...` on the test database; keywords are environment variables."""

    def __init__(self, folder, *parts, **variables):
        self.parts = parts
        self.log = folder / f"{'-'.join(parts)}-{id(self)}.log"
        self.env = on_test_database(folder / "home", **variables)
        self.url = None

    def start(self):
        only = [word for part in self.parts for word in ("--only", part)]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*COMMAND, "serve", "--port", "0", *only],
                env=self.env,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        if "web" in self.parts:
            self.url = wait_until(self._address)
        return self

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(60)
        finally:
            self.kill()
            print(self.log.read_text())

    def _address(self):
        assert self.process.poll() is None, self.log.read_text()
        found = re.search(r"Serving on (\S+)/", self.log.read_text())
        return found and found[1]

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()
