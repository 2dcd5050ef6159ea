"""Records that break a rule are listed, and go again once they are mended."""

import gzip
from datetime import date, datetime

import pytest
from django.utils import timezone

from backoffice.errors import Refusal
from backoffice.exporting import ExportRequest, export_csv
from backoffice.loading import load, load_records
from backoffice.scope import Scope
from backoffice.tables import Source
from backoffice.warnings import current_warnings
from clearing.models import Account
from clearing.operations import business_days
from novate.demo import standing_data
from novate.demo.made_up import made_up_lei
from reporting import policies
from reporting.models import Correction, Counterparty, DailyReport, Fault, Rejection
from reporting.operations import report_day
from reporting.rules.iso20022 import NAMESPACE, tag, timestamp
from tests.reporting.lifecycle import LEI, UTI, happen, like, uti
from tests.reporting.schemas import assert_valid, parse, texts
from tests.support import rows
from tests.support.books import TODAY, load_sample_market, trade

THURSDAY, FRIDAY, MONDAY = (date(2020, 10, day) for day in (15, 16, 19))
FEDFUNDS = {"index": "USD-FEDFUNDS"}


@pytest.fixture
def close(house, outbox):
    load_sample_market(TODAY, THURSDAY, FRIDAY, MONDAY, indices=["USD-FEDFUNDS"])

    def run(day):
        business_days.open_day(day)
        report_day(day)
        paths = sorted((outbox / f"reports/{day}").iterdir())
        return {
            p.name.replace(f"-{day}", "")[:-3]: gzip.decompress(p.read_bytes()).decode()
            for p in paths
        }

    return run


def sent_to_emir(files):
    messages = (parse(text) for name, text in files.items() if name.startswith("auth030-events"))
    return [
        (record[0].tag.rpartition("}")[2], record.findtext(".//{*}TxId/{*}UnqTxIdr"))
        for message in messages
        for record in message.iter("{*}Rpt")
    ]


def listed():
    return {(f.rule, f.action, f.count) for f in Fault.objects.all()}


def test_what_lacks_standing_data_is_listed_and_goes_again_once_in_order(close, novate, outbox):
    first, second = trade(**FEDFUNDS)
    assert warning() == "5 counterparties have no standing data for EMIR."
    values = rows(close(TODAY)["part45-valuations.csv"])
    assert listed() == {
        *(("CFTC-87", "NEWT", 2), ("CFTC-87", "VALU", 2), ("EMIR-VR-2008-02", "NEWT", 2)),
        *(("EMIR-VR-1011-01", "NEWT", 1), ("EMIR-VR-1014-01", "NEWT", 1)),
    }
    row = rows(novate("export", "report-faults"))[0]
    assert (row["record"], row["about"]) == (uti(first), "USD-FEDFUNDS ois")
    assert (row["field"], row["remedy"][:22]) == (
        "87 Unique product identifier",
        "Load the product's UPI",
    )
    with pytest.raises(Refusal, match="6 would be refused"):
        novate("check_report", outbox)

    business_days.open_day(THURSDAY)
    happen("netting", [first])
    [product] = rows(novate("export", "missing-upis"))
    load_records("upis", [product | {"upi": standing_data.made_up_upi(("any",))}])
    files = close(THURSDAY)
    said = [(row["Action type"], row[UTI]) for row in rows(files["part45-events.csv"])]
    assert said == [("NEWT", uti(first)), ("NEWT", uti(second)), ("TERM", uti(first))]
    again = rows(files["part45-valuations.csv"])[:2]
    assert [r["Valuation amount"] for r in again] == [r["Valuation amount"] for r in values]
    assert sent_to_emir(files) == [("Termntn", uti(first))]
    assert {rule for rule, *_ in listed()} == {
        "EMIR-VR-1011-01",
        "EMIR-VR-1014-01",
        "EMIR-VR-2151-02",
    }

    refused = {
        "repository": "emir",
        "uti": uti(first),
        "action_type": "NEWT",
        "reason": "No nature",
    }
    load_records("repository-rejections", [refused | {"date": TODAY}])
    standing_data.supply()
    assert sent_to_emir(close(FRIDAY)) == [
        ("New", uti(first)),
        ("New", uti(second)),
        ("Termntn", uti(first)),
    ]
    assert (listed(), warning(), Rejection.objects.get().correction.report.date) == (
        set(),
        None,
        FRIDAY,
    )
    assert rows(novate("check_report", outbox / f"reports/{FRIDAY}")) == []
    assert sent_to_emir(close(MONDAY)) == []


def warning():
    return next((w.title for w in current_warnings() if w.kind == "standing-data"), None)


def test_a_client_without_an_lei_is_mended_in_every_kind_of_record(close, house):
    Account.objects.filter(code="DELTA-F1").update(client_lei="")
    issuer, repository = house["BETA-H"].member.lei, made_up_lei(777)
    both = trade("DELTA-F1", uti=f"{issuer}ALPHA1", **FEDFUNDS)
    trade(**FEDFUNDS)  # With no UTI, it is at no repository.
    standing_data.supply()
    known = {"lei": issuer, "nature": "ccp", "reporting_obligation": "yes"}
    assert load_records("counterparties", [known | {"swap_repository": repository}]).changed == 1
    events = rows(close(TODAY)["part45-events.csv"])
    assert [r["Original swap SDR identifier"] for r in events[1:3]] == [repository, "NOTAVAILABLE"]
    assert {f.section for f in Fault.objects.all()} == {
        "events",
        "valuations",
        "collateral",
        "originals",
    }

    Account.objects.filter(code="DELTA-F1").update(client_lei=house["DELTA-F1"].client_lei)
    standing_data.supply()
    [original] = rows(close(THURSDAY)["part45-originals.csv"])
    expected = {
        "Action type": "TERM",
        "Event type": "CLRG",
        "Cleared": "I",
        UTI: f"{issuer}ALPHA1",
        "Clearing swap UTIs": ";".join(map(uti, both)),
        "Original swap SDR identifier": repository,
        "Counterparty 1 (reporting counterparty)": issuer,
        "Counterparty 2": house["DELTA-F1"].client_lei,
        "Submitter identifier": LEI,
    }
    assert expected.items() <= original.items()
    assert (listed(), DailyReport.objects.get(date=THURSDAY).resent) == (set(), 7)


def test_emir_hears_nothing_of_a_contract_between_its_expiry_and_its_last_payment(close, house):
    short = {"effective_date": date(2020, 9, 15), "maturity_date": THURSDAY}
    kept, moved = trade(**short, **FEDFUNDS)
    standing_data.supply()
    assert texts(close(THURSDAY)["auth030-valuations-001.xml"], "NbRcrds") == ["2"]
    business_days.open_day(FRIDAY)
    happen("transfer", [moved], like(moved, "transfer", account_id=house["GAMMA-H"].pk))
    fix = {"repository": "emir", "uti": uti(kept), "action_type": "CORR", "reason": "Why"}
    load_records("repository-corrections", [fix])
    files = close(FRIDAY)
    assert [len(rows(files[f"part45-{part}.csv"])) for part in ("events", "valuations")] == [2, 2]
    assert texts(files["auth030-valuations-001.xml"], "DataSetActn") == ["NOTX"]
    assert sent_to_emir(files) == [("Crrctn", uti(kept))]
    assert texts(files["auth030-events-001.xml"], "DerivEvt/TmStmp/Dt") == [str(THURSDAY)]
    assert listed() == set()


def test_the_policies_choose_the_version_and_the_header(close, novate, outbox):
    trade(**FEDFUNDS)
    standing_data.supply()
    policies.EMIR_VERSION.set("auth.030.001.03")
    policies.EMIR_HEADER.set("business")
    policies.EMIR_SENDER.set("8abc")
    files = close(TODAY)
    for name, version in [("auth030-events", "030.001.03"), ("auth108-collateral", "108.001.01")]:
        message = files[f"{name}-001.xml"]
        header = parse(message).find("{*}Hdr/{*}AppHdr")
        identifier = name.replace("-", f"-{TODAY}-") + "-001"
        assert list(header.itertext())[:4] == ["8ABC", "DDRIE", identifier, f"auth.{version}"]
        assert parse(message).find(f"{{*}}Pyld/{{{NAMESPACE}auth.{version}}}Document") is not None
        assert texts(message, "RptExctnDt") == []
    assert rows(novate("check_report", outbox)) == []
    assert not [name for name in close(THURSDAY) if name.startswith("auth030-events")]


def answer(*entries, message=""):
    def totals(kind):
        return [tag(f"TtlNbOf{kind}{end}", "1") for end in ("", "Accptd", "Rjctd")]

    whole = tag("RptSts", tag("MsgRptId", message), tag("Sts", "CRPT"))
    statistics = tag(
        "RjctnSttstcs",
        tag("CtrPtyId/RptgCtrPty/LEI", LEI),
        tag("RptSttstcs", *totals("Rpts"), tag("NbOfRptsRjctdPerErr", tag("DtldNb", "1"), whole)),
        tag("DerivSttstcs/DtldSttstcs", *totals("Txs"), *entries),
    )
    report = tag("RefDt", "2026-12-21"), *totals("Rpts"), *totals("Txs"), statistics
    body = tag("DerivsTradRjctnSttstclRpt/RjctnSttstcs/Rpt", *report)
    return tag("Document", body, xmlns=f"{NAMESPACE}auth.092.001.04")


@pytest.fixture
def clock(monkeypatch):
    """Stops the clock at a time, even for the models whose defaults read it."""

    def stop_at(text):
        class Stopped(datetime):
            @classmethod
            def now(cls, tz=None):
                return datetime.fromisoformat(text)

        monkeypatch.setattr(timezone, "datetime", Stopped)

    return stop_at


def test_a_close_on_a_new_york_evening_has_real_times(close, clock):
    business_days.open_day(THURSDAY)
    clock("2020-10-15T19:00:00Z")
    trade(effective_date=date(2020, 9, 15), maturity_date=THURSDAY, **FEDFUNDS)
    clock("2020-10-16T00:30:00Z")  # 20:30 on Thursday, in New York.
    late = trade(trade_date=THURSDAY, **FEDFUNDS)
    standing_data.supply()
    clock("2020-10-16T03:59:59Z")
    files = close(THURSDAY)
    executed = texts(files["auth030-events-001.xml"], "ExctnTmStmp")
    assert executed == ["2020-10-15T19:00:00Z"] * 2 + ["2020-10-16T00:30:00Z"] * 2
    assert rows(files["tape.csv"])[-1]["EXECUTION_TIMESTAMP"] == "2020-10-16T00:30:00"
    values, margin = files["auth030-valuations-001.xml"], files["auth108-collateral-001.xml"]
    assert set(texts(values, "UnqTxIdr")) == set(map(uti, late))  # The others have expired.
    assert {*texts(values, "Valtn/TmStmp"), *texts(margin, "Coll/TmStmp")} == {
        "2020-10-16T03:59:59Z"
    }
    # This clock is earlier than the day on which ESMA's rules began.
    assert {rule for rule, *_ in listed()} == {"EMIR-VR-1001-05", "EMIR-VR-3001-04"}

    about = tag("RptgTmStmp", "2020-10-16T03:59:59Z"), tag("DerivEvtTmStmp/Dt", str(FRIDAY))
    record = tag("TxId", tag("ActnTp", "VALU"), *about, tag("UnqIdr/UnqTxIdr", uti(late[0])))
    xml = answer(tag("TxsRjctnsRsn", record, tag("Sts", "RJCT")), message="M1")
    load("repository-rejections", [Source("a.xml", xml.encode())])
    assert Rejection.objects.get().date == THURSDAY


def test_a_close_on_the_next_morning_does_not_precede_the_evenings_trades(close, clock):
    clock("2020-10-15T00:30:00Z")
    trade(**FEDFUNDS)
    clock("2020-10-15T04:00:00Z")  # Midnight in New York.
    trade(**FEDFUNDS)
    files = close(TODAY)
    times = [
        *texts(files["auth030-events-001.xml"], "ExctnTmStmp"),
        *texts(files["auth030-valuations-001.xml"], "Valtn/TmStmp"),
    ]
    assert times == ["2020-10-15T00:30:00Z"] * 8


def test_a_repositorys_answer_is_read_and_worked(close, admin_client, house):
    first, second = trade(**FEDFUNDS)
    standing_data.supply()
    [portfolio, _] = texts(close(TODAY)["auth108-collateral-001.xml"], "Prtfl/Cd")
    at = timestamp(DailyReport.objects.get().written_at)

    def entry(action, name, status="RJCT"):
        about = tag("ActnTp", action), tag("RptgTmStmp", at), tag("DerivEvtTmStmp/Dt", str(TODAY))
        path = "CollPrtflCd/Prtfl/Cd" if action == "MARU" else "UnqIdr/UnqTxIdr"
        rule = tag("DtldVldtnRule", tag("Id", "EMIR-VR-1009-02"), tag("Desc", "LEI <retired>"))
        return tag("TxsRjctnsRsn", tag("TxId", *about, tag(path, name)), tag("Sts", status), rule)

    entries = [
        ("NEWT", uti(first)),
        ("VALU", uti(first)),
        ("MARU", portfolio),
        ("NEWT", uti(99999)),
    ]
    xml = answer(*(entry(*e) for e in entries), entry("NEWT", uti(second), "ACPT"), message="M1")
    assert_valid(xml)
    loaded = load("repository-rejections", [Source("a.xml", xml.encode("utf-16"))])
    assert (loaded.added, len(loaded.notes)) == (4, 1)
    assert load("repository-rejections", [Source("a.xml", xml.encode())]).skipped == 4
    reason = "EMIR-VR-1009-02: LEI <retired>"
    found = Rejection.objects.values_list("action", "date", "reason")
    assert set(found) == {("NEWT", TODAY, reason), ("VALU", TODAY, reason)}

    waiting = export_csv("repository-rejections", ExportRequest())
    assert [(r["uti"], r["action_type"]) for r in rows(b"".join(waiting).decode())] == [
        (uti(first), "NEWT"),
        (uti(first), "VALU"),
    ]

    close(THURSDAY)
    assert "2 rejected records await correction" in report_day(THURSDAY)
    assert "2 refusals of margin or of a whole message" in report_day(THURSDAY)
    whole, margin = (f"/admin/reporting/fault/{f.pk}" for f in Fault.objects.order_by("count"))
    assert "LEI &lt;retired&gt;" in admin_client.get(f"{margin}/change/").text
    assert "A whole message" in admin_client.get("/admin/reporting/fault/").text
    admin_client.post(f"{margin}/send_again/")
    admin_client.post(f"{whole}/dismiss/", {"reason": "Sent again"})
    assert texts(close(FRIDAY)["auth108-collateral-001.xml"], "EvtDt") == [str(TODAY)]
    assert (listed(), Correction.objects.count()) == (set(), 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sectors": "C"}, "column sectors: .* one or more of CDTI.* not “C”"),
        ({"above_threshold": ""}, "column above_threshold: say whether"),
        ({"nature": "other"}, "has no sector"),
        ({"lei": "X" * 20}, "column lei: .* not a valid LEI"),
    ],
)
def test_bad_standing_data_is_refused(db, change, cause):
    row = {"lei": LEI, "reporting_obligation": True, **standing_data.BANK}
    with pytest.raises(Refusal, match=cause):
        load_records("counterparties", [row | change])


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        (("FC", "Bank, investment  firm"), ("financial", "CDTI INVF")),
        (("n", "C25.11; k64 C"), ("non-financial", "C K")),
    ],
)
def test_standing_data_is_read_in_the_markets_own_terms(db, given, stored):
    row = {"lei": LEI, "reporting_obligation": True, **standing_data.BANK}
    load_records("counterparties", [row | {"nature": given[0], "sectors": given[1]}])
    assert Counterparty.objects.values_list("nature", "sectors").get() == stored


def test_a_member_sees_only_its_own_standing_data(house):
    standing_data.supply()
    shown = b"".join(export_csv("counterparties", ExportRequest(scope=Scope("DELTA")))).decode()
    own = house["DELTA-F1"]
    assert {row["lei"] for row in rows(shown)} == {own.member.lei, own.client_lei}
