import errno
import os
import re
import shutil
import zlib
from datetime import date

import pytest

from backoffice.errors import Refusal
from backoffice.jobs import runner
from backoffice.loading import load_records
from backoffice.models import Job, JobPiece
from backoffice.outbox import Parcel
from clearing.operations import business_days
from reporting.models import Correction, DailyReport, Rejection
from reporting.operations import report_day
from reporting.rules.trade_reports import pages
from tests.reporting.lifecycle import SOFR_UPI, UTI, happen, like, uti
from tests.reporting.schemas import assert_valid, texts
from tests.support import rows
from tests.support.books import TODAY, load_sample_market, trade

THURSDAY, FRIDAY = date(2020, 10, 15), date(2020, 10, 16)


@pytest.fixture
def contracts(house):
    load_sample_market(TODAY, THURSDAY, FRIDAY, indices=["USD-FEDFUNDS"])
    return trade(index="USD-FEDFUNDS")


@pytest.fixture
def close(outbox):
    """Reports a day, and gives the text of each of its files by the end of its name."""

    def run(day):
        business_days.open_day(day)
        report_day(day)
        return {
            path.name.replace(f"-{day}", "").removesuffix(".gz"): unpacked(path)
            for path in (outbox / f"reports/{day}").iterdir()
        }

    return run


def unpacked(path):
    """As read by a program that knows only gzip files of one member."""
    reader = zlib.decompressobj(31)
    text = reader.decompress(path.read_bytes())
    assert (reader.eof, reader.unused_data) == (True, b"")
    return text.decode()


def said(files, part="events"):
    return [(row["Action type"], row[UTI]) for row in rows(files[f"part45-{part}.csv"])]


def record(contract, action, repository="cftc", **more):
    return {
        "repository": repository,
        "uti": uti(contract),
        "action_type": action,
        "reason": "Why",
    } | more


def test_the_files_hold_what_the_exports_show(contracts, close, novate):
    files = close(TODAY)
    for kind, name in [
        ("trade-repository", "part45-events.csv"),
        ("trade-repository-valuations", "part45-valuations.csv"),
        ("public-tape", "tape.csv"),
    ]:
        pairs = list(zip(rows(files[name]), rows(novate("export", kind)), strict=True))
        assert pairs
        assert all(sent.items() <= shown.items() for sent, shown in pairs)
    report = DailyReport.objects.get()
    assert (report.events, report.valuations, report.tape_rows, report.without_upi) == (2, 2, 1, 4)
    assert_valid(files["auth030-events-001.xml"])
    assert_valid(files["auth030-valuations-001.xml"])


def test_a_long_report_is_cut_into_messages(contracts, close, monkeypatch):
    monkeypatch.setattr(pages, "PAGE", 3)
    trade(index="USD-FEDFUNDS")
    files = close(TODAY)
    assert [texts(files[f"auth030-events-00{n}.xml"], "NbRcrds") for n in (1, 2)] == [["3"], ["1"]]
    assert len(said(files)) == 4


def test_shards_write_the_same_files_as_one_process(
    transactional_db, contracts, close, outbox, settings, monkeypatch
):
    def thursdays_files():
        files = close(THURSDAY)
        now = f"{DailyReport.objects.get(date=THURSDAY).written_at:%Y-%m-%dT%H:%M:%SZ}"
        return {name: re.sub(now, "NOW", text) for name, text in files.items()}

    close(TODAY)
    business_days.open_day(THURSDAY)
    new = [contract for _ in range(4) for contract in trade(index="USD-FEDFUNDS")]
    happen("netting", new[:5], like(new[0], "compression"), like(new[1], "compression"))
    fixes = [record(contracts[0], "EROR"), record(new[-1], "CORR", upi=SOFR_UPI)]
    load_records("repository-corrections", fixes)
    monkeypatch.setattr(pages, "PAGE", 2)
    alone = thursdays_files()
    assert (len(said(alone)), len(said(alone, "valuations"))) == (8 + 5 + 2 + 2, 2 + 8 - 5 + 2 - 1)

    Correction.objects.update(report=None)
    DailyReport.objects.filter(date=THURSDAY).delete()
    shutil.rmtree(outbox)
    settings.JOBS_USE_WORKERS = True
    monkeypatch.setattr(runner, "dispatch", lambda shard: None)
    assert thursdays_files() == alone
    assert Job.objects.filter(kind="reporting.report_shard").count() == 4 + 4 + 1
    assert not JobPiece.objects.exists()


def test_every_event_is_reported_once_even_from_a_day_never_closed(contracts, close):
    close(TODAY)
    late = trade(index="USD-FEDFUNDS")
    assert len(said(close(TODAY))) == 2
    business_days.open_day(THURSDAY)
    skipped = trade(index="USD-FEDFUNDS")
    assert said(close(FRIDAY)) == [("NEWT", uti(contract)) for contract in late + skipped]
    with pytest.raises(Refusal, match="already covers"):
        report_day(THURSDAY)


def test_a_report_interrupted_after_delivery_is_not_delivered_again(contracts, outbox, monkeypatch):
    def deliver_and_die(parcel, folder):
        deliver(parcel, folder)
        raise KeyboardInterrupt

    deliver = Parcel.deliver
    with monkeypatch.context() as patch:
        patch.setattr(Parcel, "deliver", deliver_and_die)
        with pytest.raises(KeyboardInterrupt):
            report_day(TODAY)
    shutil.rmtree(outbox / "reports")
    report_day(TODAY)
    assert list(outbox.glob("reports/*/*")) == []
    assert DailyReport.objects.get().sent_at


def test_a_report_that_cannot_be_written_whole_is_not_sent(contracts, outbox, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(Refusal, match="cannot be written: No space left"):
        report_day(TODAY)
    assert (DailyReport.objects.count(), list(outbox.glob("reports/*/*"))) == (0, [])


def test_the_houses_lei_cannot_change_under_reported_contracts(contracts, close, settings):
    close(TODAY)
    settings.HOUSE_LEI = "TEST0000000000000172"
    with pytest.raises(Refusal, match="have been reported under"):
        close(THURSDAY)


def test_rejected_records_are_corrected_and_go_again_as_they_were(contracts, close):
    first, second = contracts
    value = rows(close(TODAY)["part45-valuations.csv"])[0]["Valuation amount"]
    rejected = [record(first, "NEWT"), record(first, "VALU"), record(second, "NEWT", "emir")]
    dated = [row | {"date": TODAY} for row in rejected]
    assert (
        load_records("repository-rejections", dated + dated).summary == "3 added, 3 already loaded."
    )
    with pytest.raises(Refusal, match="resend that instead"):
        load_records("repository-corrections", [record(first, "CORR")])
    fixes = [row | {"upi": SOFR_UPI} for row in rejected]
    assert load_records("repository-corrections", fixes).added == 3
    assert load_records("repository-corrections", fixes).skipped == 3

    files = close(THURSDAY)
    [resent] = rows(files["part45-events.csv"])
    assert (resent["Action type"], resent["Event type"], resent[UTI]) == (
        "NEWT",
        "CLRG",
        uti(first),
    )
    sent = rows(files["part45-valuations.csv"])
    assert (sent[0]["Valuation amount"], sent[0]["Valuation timestamp"]) == (value, "2020-10-14")
    assert [row["Unique product identifier"] for row in sent] == [SOFR_UPI, SOFR_UPI, ""]
    assert texts(files["auth030-events-001.xml"], "New/CmonTradData/TxData/TxId/UnqTxIdr") == [
        uti(second)
    ]
    assert {r.correction.report.date for r in Rejection.objects.all()} == {THURSDAY}
    assert said(close(FRIDAY)) == []


def test_a_withdrawn_contract_is_silent_until_it_is_revived(contracts, close):
    first, second = contracts
    close(TODAY)
    load_records("repository-corrections", [record(first, "EROR"), record(second, "CORR")])
    with pytest.raises(Refusal, match="only REVI can follow"):
        load_records("repository-corrections", [record(first, "CORR")])
    files = close(THURSDAY)
    assert said(files) == [("EROR", uti(first)), ("CORR", uti(second))]
    assert {row["Event type"] for row in rows(files["part45-events.csv"])} == {""}
    assert said(files, "valuations") == [("VALU", uti(second))]
    assert texts(files["auth030-valuations-001.xml"], "NbRcrds") == ["2"]
    load_records("repository-corrections", [record(first, "REVI")])
    business_days.open_day(FRIDAY)
    happen("netting", [first])
    assert said(close(FRIDAY)) == [("REVI", uti(first)), ("TERM", uti(first))]


def test_a_termination_is_sent_out_of_turn_only_once_its_own_turn_has_passed(contracts, close):
    first, _ = contracts
    close(TODAY)
    business_days.open_day(THURSDAY)
    happen("netting", [first])
    with pytest.raises(Refusal, match="goes with the next report"):
        load_records("repository-corrections", [record(first, "TERM")])
    load_records("repository-corrections", [record(first, "EROR")])
    assert said(close(THURSDAY)) == [("EROR", uti(first))]
    load_records("repository-corrections", [record(first, "REVI"), record(first, "TERM")])
    assert said(close(FRIDAY)) == [("REVI", uti(first)), ("TERM", uti(first))]


@pytest.mark.parametrize(
    ("kind", "action", "change", "cause"),
    [
        ("rejections", "NEWT", {"uti": "OTHER1", "date": TODAY}, "not the UTI of any"),
        ("rejections", "TERM", {"date": TODAY}, "had not been terminated"),
        ("rejections", "VALU", {"date": FRIDAY}, "cannot be in a report of"),
        ("corrections", "NEWT", {}, "to amend one, send CORR"),
        ("corrections", "REVI", {}, "is not withdrawn"),
        ("corrections", "CORR", {"counterparty_lei": "NOPE"}, "column counterparty_lei"),
    ],
)
def test_an_impossible_record_is_refused(house, kind, action, change, cause):
    with pytest.raises(Refusal, match=cause):
        load_records(f"repository-{kind}", [record(trade()[0], action, **change)])
