"""A new database is made from a recorded script, and must be what the migrations would make."""

import os
import signal
import subprocess
import sys

import psycopg
import pytest
from django.db import connection

from novate.embedded.postgres import Postgres, binaries
from novate.schema import script
from tests.support import ROOT
from tests.support.processes import COMMAND, environment, on_test_database, run

RECORD_AGAIN = "Run `python -m novate.schema`, and commit the file that it writes."
NO_USERS = "username,role,member,scopes,active,last_login,accounts\n"
TIMES_OF_WRITING = ["applied", "date_changed", "last_update"]
# Django does not fix the order in which it numbers these rows.
WITHOUT_IDS = {
    "django_content_type": "SELECT app_label, model FROM django_content_type",
    "auth_permission": """
        SELECT app_label, model, codename, name
        FROM auth_permission JOIN django_content_type kind ON kind.id = content_type_id""",
}
WITH_A_STALE_SCRIPT = """
import os, pathlib
from novate.schema import script
script.PATH = pathlib.Path(os.environ["STALE_SCRIPT"])
"""
KILLED_AT_THE_LAST_MOMENT = """
import os, signal
from django.db.models.signals import post_migrate
def die(sender, **_):
    if sender.label == "otp_totp":
        os.kill(os.getpid(), signal.SIGKILL)
post_migrate.connect(die)
"""


@pytest.fixture
def new_database(transactional_db, tmp_path):
    """Gives a function that creates an empty database and returns an environment that names it."""
    names = []

    def create(**variables):
        names.append(f"new_{os.getpid()}_{len(names)}")
        connection.cursor().execute(f"CREATE DATABASE {names[-1]} TEMPLATE template0")
        env = on_test_database(tmp_path, **variables)
        return env | {"DATABASE_URL": f"{env['DATABASE_URL'].rpartition('/')[0]}/{names[-1]}"}

    yield create
    for name in names:
        connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


def first_command_after(preamble, env):
    code = f"{preamble}\nfrom novate.cli import main\nmain()"
    command = [sys.executable, "-c", code, "user", "list"]
    return subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True, timeout=300)


def definitions(env):
    dump = [binaries() / "pg_dump", "--schema-only", env["DATABASE_URL"]]
    lines = subprocess.check_output(dump, text=True).splitlines()
    return [line for line in lines if not line.startswith("\\")]  # Those hold a random key.


def contents(env):
    """Every table's rows, and how far every sequence has counted."""
    with psycopg.connect(env["DATABASE_URL"]) as database:
        tables = database.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        queries = {table: WITHOUT_IDS.get(table, f'TABLE "{table}"') for (table,) in tables}
        queries["sequences"] = "SELECT sequencename, last_value FROM pg_sequences"
        return {
            name: database.execute(
                f"SELECT to_jsonb(found) - %s::text[] FROM ({query}) found ORDER BY 1",
                [TIMES_OF_WRITING],
            ).fetchall()
            for name, query in queries.items()
        }


def test_the_script_was_recorded_from_these_migrations():
    assert script.is_up_to_date(), RECORD_AGAIN


@pytest.mark.parametrize("name", ["0001_initial", "9999_added"])
def test_an_edited_or_added_migration_outdates_the_script(monkeypatch, tmp_path, name):
    (tmp_path / "migration.py").write_text("# Something else.")
    files = script.migration_files() | {("clearing", name): tmp_path / "migration.py"}
    monkeypatch.setattr(script, "migration_files", lambda: files)
    assert not script.is_up_to_date()
    assert script.is_usable() == (name == "9999_added")  # The added one runs after it.


def test_the_script_leaves_what_the_migrations_leave(new_database, tmp_path):
    (tmp_path / "stale.sql").write_text("-- Of other migrations.\nSELECT 1 / 0;")
    migrated = new_database(STALE_SCRIPT=str(tmp_path / "stale.sql"))
    result = first_command_after(WITH_A_STALE_SCRIPT, migrated)
    assert result.stdout == NO_USERS, result.stderr

    scripted = new_database()
    assert first_command_after(KILLED_AT_THE_LAST_MOMENT, scripted).returncode == -signal.SIGKILL
    assert contents(scripted) == {"sequences": []}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    rivals = [subprocess.Popen([*COMMAND, "user", "list"], env=scripted, **pipes) for _ in range(2)]
    printed, said = zip(*(rival.communicate(timeout=300) for rival in rivals), strict=True)
    assert printed == (NO_USERS, NO_USERS), said
    assert any(text.startswith("Preparing a new database. This house is in ") for text in said)

    assert definitions(scripted) == definitions(migrated), RECORD_AGAIN
    rows = contents(scripted)
    assert rows == contents(migrated), RECORD_AGAIN
    assert rows["django_celery_beat_periodictask"]


def test_an_embedded_cluster_that_was_left_half_made_is_begun_again(tmp_path):
    (tmp_path / "postgres").mkdir()
    (tmp_path / "postgres/PG_VERSION").write_text("16\n")  # The first file that initdb writes.
    (tmp_path / "postgres.unfinished").touch()
    env = environment(tmp_path)
    assert run(env, "user", "add", "alex", "--role", "viewer").returncode == 0
    assert not (tmp_path / "postgres.unfinished").exists()

    (tmp_path / "postgres.unfinished").touch()  # A cluster that has run is never thrown away.
    again = run(env, "user", "list")
    assert ("alex" in again.stdout, again.stderr) == (True, "")
    assert not Postgres(tmp_path / "postgres").is_running()


def test_a_schedule_is_all_that_a_first_command_prints(tmp_path):
    result = run(environment(tmp_path), "schedule", ROOT / "examples/fpml/swap.xml")
    assert result.stdout.startswith("leg,start_date,")
    assert result.stderr == ""
