import threading
from datetime import date, timedelta

import pytest
from django.db import connection
from django.utils import timezone

from backoffice import progress
from backoffice.audit import acting_as
from backoffice.errors import Conflict, Refusal
from backoffice.jobs import Piece, builtin, job, pieces, runner
from backoffice.locks import lock, session_lock
from backoffice.models import AuditEntry, Job, JobPiece
from backoffice.tables import Source
from clearing.models import Member
from tests.support import ROOT
from tests.support.processes import wait_until

calls = []


@job("tests.echo", "Echo {value}")
def echo(value):
    calls.append(value)
    progress.step("Echoing", 1, 2)
    if value == "refuse":
        raise Refusal("Not today.")
    if value == "crash":
        raise KeyError("a secret")
    return value


@job("tests.spell", "Spell {word}")
def spell(word):
    for place, letter in enumerate(word):
        yield Piece((word, place), letter.encode())


def abandoned(**fields):
    long_ago = timezone.now() - timedelta(minutes=1)
    return Job.objects.create(
        kind="tests.echo", arguments={"value": 1}, state="running", requested_at=long_ago, **fields
    )


def test_a_job_records_who_when_and_what(db):
    with acting_as("operator", "command"):
        echo.run(value=date(2020, 1, 2))
    row = Job.objects.get()
    assert (row.state, row.progress, row.result) == ("succeeded", 100, "2020-01-02")
    assert (row.title, row.requested_by) == ("Echo 2020-01-02", "operator")
    assert row.requested_at <= row.started_at <= row.finished_at
    assert "Echoing" in row.log
    assert AuditEntry.objects.get(action="job.succeeded").actor == "operator"


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_gets_a_progress_bar(db, capsys, monkeypatch, terminal):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    echo.run(value=1)
    assert ("50%" in capsys.readouterr().err) == terminal


def test_a_refusal_is_kept_on_the_job_and_raised(db):
    with pytest.raises(Refusal, match="Not today"):
        echo.run(value="refuse")
    assert Job.objects.values_list("state", "error").get() == ("failed", "Not today.")


def test_a_crash_fails_the_job_without_showing_its_details(db):
    row = echo.submit(value="crash")
    assert row.state == "failed"
    assert "secret" not in row.error


def test_a_second_delivery_does_nothing(db):
    calls.clear()
    runner.run_stored(echo.submit(value=7).pk)
    assert calls == [7]


def test_recovery_requeues_a_workers_job_and_fails_a_commands(db):
    workers, commands = abandoned(background=True), abandoned()
    runner.recover()
    states = dict(Job.objects.values_list("pk", "state"))
    assert (states[workers.pk], states[commands.pk]) == ("queued", "failed")


def test_a_job_that_keeps_killing_its_worker_is_given_up(db):
    row = abandoned(background=True, attempts=runner.MOST_ATTEMPTS)
    runner.run_stored(row.pk)
    row.refresh_from_db()
    assert (row.state, row.result) == ("failed", None)


def test_a_restarted_job_retires_the_shards_of_its_last_attempt(
    transactional_db, settings, monkeypatch
):
    settings.JOBS_USE_WORKERS = True
    monkeypatch.setattr(runner, "dispatch", lambda shard: None)
    parent = abandoned(background=True)
    orphan = abandoned(parent=parent)
    calls.clear()
    with progress.reporting_to(parent):
        assert echo.fan_out([{"value": 2}, {"value": 3}]) == [2, 3]
    runner.run_stored(orphan.pk)  # Its message was still on the queue.
    assert calls == [2, 3]


def test_a_shard_run_again_replaces_its_pieces(db):
    shard = Job.objects.create(kind="tests.spell", arguments={"word": "ab"}, state="running")
    shard.pieces.create(label=["ab", 0], data=b"a")  # Its worker died after this one.
    runner.run_stored(shard.pk)
    shard.refresh_from_db()
    assert list(pieces.kept_by(shard)) == [(["ab", 0], b"a"), (["ab", 1], b"b")]


def test_recovery_drops_only_the_pieces_that_nobody_came_for(db):
    for hours in (1, 25):
        shard = abandoned(finished_at=timezone.now() - timedelta(hours=hours))
        shard.pieces.create(label=hours, data=b"")
    runner.recover()
    assert JobPiece.objects.get().label == 1


def held_elsewhere(name, action):
    held, done = threading.Event(), threading.Event()

    def hold():
        with session_lock(name):
            held.set()
            done.wait(30)
        connection.close()

    thread = threading.Thread(target=hold)
    thread.start()
    held.wait(30)
    try:
        action()
    finally:
        done.set()
        thread.join()


def test_recovery_leaves_a_slow_job_alone(db):
    row = abandoned()
    held_elsewhere(f"job:{row.pk}", runner.recover)
    assert Job.objects.get().state == "running"


def test_waiting_too_long_for_a_lock_is_a_conflict(db, settings):
    settings.LOCK_TIMEOUT_SECONDS = 1
    with pytest.raises(Conflict, match="under way"):
        held_elsewhere("contested", lambda: lock("contested"))


def test_a_real_worker_runs_an_upload(server, admin_user, sign_in):
    page = sign_in(server.url, admin_user)
    page.goto("/admin/clearing/member/import/")
    page.set_input_files("input[type=file]", ROOT / "examples/members.csv")
    page.get_by_role("button", name="Preview").click()
    page.get_by_text("nothing is loaded yet").wait_for()
    assert not Member.objects.exists()

    page.get_by_role("button", name="Confirm import").click()
    page.locator("#job[data-state=succeeded]").wait_for(timeout=90_000)
    row = wait_until(Job.objects.get)
    assert (row.background, row.requested_by, row.files.count()) == (True, "admin", 0)
    assert f"{Member.objects.count()} added" in page.inner_text("#job")


def test_files_load_together_or_not_at_all(db):
    good = Source.from_path(ROOT / "examples/members.csv")
    with pytest.raises(Refusal, match=r"bad\.csv"):
        builtin.load.run([good, Source("bad.csv", b"code\nX\n")], kind="members", options={})
    assert not Member.objects.exists()
