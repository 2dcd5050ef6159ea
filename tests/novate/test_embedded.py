"""The embedded servers, and the command line around them."""

import signal
import stat
import subprocess

import psutil
import pytest
import requests

from novate.embedded.postgres import Postgres
from novate.embedded.valkey import Valkey
from tests.support.processes import COMMAND, environment, run, wait_until


def test_serve_is_private_and_stops_cleanly(tmp_path):
    home = tmp_path / "a folder with spaces"
    env = environment(home, NOVATE_METRICS_TOKEN="made-up")
    postgres, valkey = Postgres(home / "postgres"), Valkey(home / "valkey")
    with subprocess.Popen(
        [*COMMAND, "serve", "--port", "0"], env=env, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            assert server.stderr.readline().startswith("Preparing a new database.")
            url = server.stderr.readline().split()[-1]
            assert requests.get(f"{url}readyz").json() == {
                "status": "ok",
                "database": True,
                "broker": True,
            }
            pids = [
                int(path.read_text().split()[0])
                for path in (home / "postgres/postmaster.pid", home / "valkey/pid")
            ]
            assert [psutil.Process(pid).net_connections("inet") for pid in pids] == [[], []]
            for private in (postgres.sockets, valkey.sockets, home / "secret_key"):
                assert stat.S_IMODE(private.stat().st_mode) & 0o077 == 0

            assert run(env, "open_day", "2020-10-14").returncode == 0
            assert run(env, "verify").returncode == 0
            assert postgres.is_running(), "a command must not stop the server that others use"
            assert requests.get(f"{url}metrics").status_code == 404
            metrics = requests.get(
                f"{url}metrics", headers={"Authorization": "Bearer made-up"}
            ).text
            assert 'novate_last_job_seconds{kind="backoffice.verify"}' in metrics
            assert "novate_business_date_seconds 1.6026336e+09" in metrics
            assert 'novate_request_seconds_count{area="other",status="404"} 1.0' in metrics
            children = psutil.Process(server.pid).children(recursive=True)
        finally:
            server.send_signal(signal.SIGTERM)
        assert "Traceback" not in server.communicate(timeout=90)[1]
    wait_until(lambda: not any(c.is_running() and c.status() != "zombie" for c in children))
    assert not postgres.is_running()
    assert not valkey.is_running()
    assert not (home / "postgres/postmaster.pid").exists()

    refused = run(env, "open_day", "2020-10-13")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert (
        refused.stderr
        == "Error: The business date is 2020-10-14 and only moves forward, not to 2020-10-13.\n"
    )


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"DATABASE_URL": "sqlite:///book.db"}, "must start with postgresql://"),
        (
            {"DATABASE_URL": "postgresql://%2Fno%2Fsuch%2Ffolder/novate"},
            "database is not available",
        ),
    ],
)
def test_a_bad_setting_is_one_message(tmp_path, variables, cause):
    result = run(environment(tmp_path, **variables), "verify")
    assert result.returncode == 1
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
