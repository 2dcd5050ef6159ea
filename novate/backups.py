"""Backs the database up and restores it, with PostgreSQL's own programs."""

import os
import subprocess
from pathlib import Path
from typing import IO

from django.db import connection
from psycopg.conninfo import make_conninfo

from backoffice import audit
from backoffice.bulk import fetch
from backoffice.errors import Refusal
from backoffice.exporting import whole_file
from novate.embedded.postgres import binaries
from novate.schema import migrate


def back_up(path: Path) -> None:
    """Write one consistent snapshot of the database to a new file. Work may go on meanwhile."""
    if path.exists():
        raise Refusal(f"{path} already exists. A backup never replaces a file.")
    try:
        with whole_file(path) as stream:
            _run("pg_dump", "--format=custom", output=stream)
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror}.") from error
    audit.record("backup.written", path.name)


def restore(path: Path) -> None:
    """Restore all of a backup or none, into an empty database, and bring its schema up to date."""
    if connection.introspection.table_names():
        raise Refusal(
            "The database is not empty. Restore into a new NOVATE_HOME or a new database."
        )
    _run(
        "pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(path.absolute())
    )
    migrate()
    fetch("ANALYZE")
    audit.record("backup.restored", path.name)


def _run(program: str, *arguments: str, output: IO[bytes] | None = None) -> None:
    version = int(fetch("SHOW server_version_num")[0][0]) // 10_000
    address = {
        k: v for k, v in connection.get_connection_params().items() if isinstance(v, str | int)
    }
    # Kept off the command line, which other users can read.
    password = {"PGPASSWORD": str(address.pop("password"))} if "password" in address else {}
    result = subprocess.run(
        [
            binaries(version) / program,
            "--no-password",
            "--dbname",
            make_conninfo("", **address),
            *arguments,
        ],
        env=os.environ | password,
        stdout=output,
        stderr=subprocess.PIPE,
        text=True,
    )
    if result.returncode:
        raise Refusal(result.stderr.strip())
