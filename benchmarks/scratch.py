"""An installation of a benchmark's own, which goes when the process ends."""

import atexit
import gc
import os
import shutil
import signal
import sys
import tempfile

import django


def start_django() -> None:
    home = tempfile.mkdtemp(prefix="novate-bench-")
    atexit.register(shutil.rmtree, home)  # Registered first, so it runs after the servers stop.
    for name in [n for n in os.environ if n.startswith(("DATABASE_URL", "REDIS_URL", "NOVATE_"))]:
        del os.environ[name]
    os.environ |= {"NOVATE_HOME": home, "DJANGO_SETTINGS_MODULE": "novate.settings"}
    gc.set_threshold(100_000)  # As the `novate` command does.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # Likewise, so that servers stop.
    django.setup()
