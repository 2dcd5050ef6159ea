"""Every release's database opens, whole; and a backup restores to the same rows."""

import json
from contextlib import contextmanager
from decimal import Decimal

import psycopg
import pytest

from backoffice.errors import Refusal
from novate.embedded.postgres import Postgres
from tests.fixtures import TOTALS
from tests.support import ROOT, rows
from tests.support.processes import environment, run

RELEASES = sorted((ROOT / "tests/fixtures").glob("*.dump"))
TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"


@contextmanager
def restored(dump, home):
    home.mkdir()
    server = Postgres(home / "postgres")
    server.join()
    try:
        result = run(environment(home), "restore", dump)
        assert result.returncode == 0, result.stderr
        with psycopg.connect(
            host=str(server.sockets), user="postgres", dbname="novate", autocommit=True
        ) as database:
            yield database
    finally:
        server.leave()


def contents(database):
    tables = [name for (name,) in database.execute(TABLES) if name != "backoffice_auditentry"]
    return {name: sorted(database.execute(f"SELECT t::text FROM {name} t")) for name in tables}


def test_a_release_is_kept():
    assert RELEASES


@pytest.mark.parametrize("dump", RELEASES, ids=lambda path: path.stem)
def test_a_released_database_opens_and_survives_a_round_trip(dump, tmp_path):
    facts, env = json.loads(dump.with_suffix(".json").read_text()), environment(tmp_path / "first")
    with restored(dump, tmp_path / "first") as first:
        for table, count in facts["rows"].items():
            assert first.execute(f"SELECT count(*) FROM {table}").fetchone()[0] >= count, table
        totals = first.execute(TOTALS)
        assert totals.fetchone() == (Decimal(facts["gross_notional"]), Decimal(facts["gross_cash"]))
        assert "checks passed" in run(env, "verify").stderr
        assert "every figure agrees" in run(env, "rate_change", "SOFR-2020", "recompute").stderr
        kept = first.execute("SELECT index, basis FROM clearing_firstdiscountindex").fetchall()
        assert ("USD-FEDFUNDS", "upgrade") in kept
        assert rows(run(env, "export", "valuations").stdout)
        assert run(env, "backup", tmp_path / "again.dump").returncode == 0

        with restored(tmp_path / "again.dump", tmp_path / "second") as second:
            assert contents(second) == contents(first)
            with pytest.raises(psycopg.Error, match="append-only"):
                second.execute("DELETE FROM clearing_contract")


def test_neither_command_overwrites_anything(db, novate):
    with pytest.raises(Refusal, match="not empty"):
        novate("restore", RELEASES[0])
    with pytest.raises(Refusal, match="already exists"):
        novate("backup", RELEASES[0])
