"""An installation of a benchmark's own, which goes when the process ends."""

import atexit
import gc
import os
import shutil
import signal
import sys
import tempfile

import django
import psycopg
from django.db import connection

SPARE_DATABASE = "spare"


def start_django() -> None:
    home = tempfile.mkdtemp(prefix="novate-bench-")
    atexit.register(shutil.rmtree, home)  # Registered first, so it runs after the servers stop.
    for name in [n for n in os.environ if n.startswith(("DATABASE_URL", "REDIS_URL", "NOVATE_"))]:
        del os.environ[name]
    os.environ |= {"NOVATE_HOME": home, "DJANGO_SETTINGS_MODULE": "novate.settings"}
    gc.set_threshold(100_000)  # As the `novate` command does.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # Likewise, so that servers stop.
    django.setup()


def keep_a_copy_of_the_database() -> None:
    _copy_database(connection.settings_dict["NAME"], SPARE_DATABASE)


def go_back_to_the_copy() -> None:
    _copy_database(SPARE_DATABASE, connection.settings_dict["NAME"])


def _copy_database(source: str, target: str) -> None:
    address = connection.get_connection_params() | {"dbname": "postgres"}
    connection.close()
    with psycopg.connect(**address, autocommit=True) as server:
        server.execute(f"DROP DATABASE IF EXISTS {target} WITH (FORCE)")
        server.execute(f"CREATE DATABASE {target} TEMPLATE {source} STRATEGY FILE_COPY")
