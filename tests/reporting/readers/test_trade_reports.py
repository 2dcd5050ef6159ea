import re
from datetime import date
from decimal import Decimal

import pytest

import pricing
from backoffice.errors import Refusal
from backoffice.loading import load_records
from clearing.models import Account, Event
from clearing.operations import business_days
from reporting.readers.trade_reports.submission import Submission
from reporting.rules.trade_reports import emir, part45
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.lifecycle import EVENT_TYPES
from reporting.rules.trade_reports.records import Repository, Sender
from tests.reporting.lifecycle import (
    CONVENTIONS,
    FAMILIES,
    LEI,
    PRIOR,
    SOFR_UPI,
    UTI,
    happen,
    like,
    rate_change,
    uti,
)
from tests.reporting.schemas import assert_valid, texts
from tests.support import rows
from tests.support.books import TODAY, trade

IN_EFFECT = "Notional amount in effect on associated effective date"


@pytest.fixture
def reported(novate, house):
    return lambda *options: rows(novate("export", "trade-repository", *options))


def cells(row, *names):
    return tuple(row[name] for name in names)


def test_a_trade_gives_two_new_contracts_linked_to_it(reported, house):
    receiver, payer = trade("ALPHA-C1", "BETA-H", rate_pct="-0.125", trade_id="=T1")
    first, second = reported()
    expected = {
        "Action type": "NEWT",
        "Event type": "CLRG",
        UTI: uti(receiver),
        "Clearing swap UTIs": uti(payer),
        "Original swap UTI": "NOTAVAILABLE",
        "Event identifier": "",
        "Counterparty 1 (reporting counterparty)": LEI,
        "Counterparty 2": house["BETA-H"].member.lei,
        "Clearing account origin": "HOUS",
        "Payer identifier-Leg 1": LEI,
        "Receiver identifier-Leg 2": LEI,
        "Notional amount-Leg 1": "100000000",
        "Fixed rate-Leg 1": "-0.00125",
        "Fixed rate-Leg 2": "",
        "Fixed rate day count convention-Leg 1": "A004",
        "Floating rate reset frequency period-Leg 2": "DAIL",
        "Floating rate payment frequency period-Leg 2": "YEAR",
        "Expiration date": "2025-10-16",
        "Final contractual settlement date": "2025-10-20",
        "Event timestamp": "2020-10-14T23:59:59Z",
        "trade_id": "'=T1",
        "flags": "missing UPI",
    }
    assert {name: first[name] for name in expected} == expected
    assert first[PRIOR] == second[PRIOR]
    assert re.fullmatch(f"{LEI}[A-Z0-9]{{1,32}}", first[PRIOR])
    client = house["ALPHA-C1"]
    assert cells(second, "Counterparty 2", "Payer identifier-Leg 1") == (client.client_lei,) * 2
    assert cells(second, "Clearing member", "Clearing account origin") == (
        client.member.lei,
        "CLIE",
    )


def test_a_trade_keeps_the_uti_it_came_with(reported):
    original = "TEST0000000000000172ALPHA1"
    trade(uti=original)
    assert {cells(row, PRIOR, "Original swap UTI") for row in reported()} == {(original, original)}


def test_each_lifecycle_event_has_its_action_and_links(reported, house):
    held, other = trade("BETA-H", "ALPHA-S")
    first, moved = trade("GAMMA-H", "BETA-H")
    matured, _ = trade()
    business_days.open_day(date(2020, 10, 15))
    half = {"notional": held.notional / 2}
    shares = [
        like(held, "allocation", account_id=house[a].pk, **half) for a in ("ALPHA-C1", "ALPHA-C2")
    ]
    one, two = happen("allocation", [held], *shares)
    [ported] = happen("transfer", [moved], like(moved, "transfer", account_id=house["DELTA-H"].pk))
    [blend] = happen("blending", [other, first], like(first, "compression"))
    happen("maturity", [matured])
    found = reported()
    assert [cells(r, "Action type", "Event type", UTI, PRIOR) for r in found] == [
        ("TERM", "ALOC", uti(held), ""),
        ("NEWT", "ALOC", uti(one), uti(held)),
        ("NEWT", "ALOC", uti(two), uti(held)),
        ("TERM", "NOVA", uti(moved), ""),
        ("NEWT", "NOVA", uti(ported), uti(moved)),
        ("TERM", "COMP", uti(other), ""),
        ("TERM", "COMP", uti(first), ""),
        ("NEWT", "COMP", uti(blend), ""),
    ]
    assert [row["Allocation indicator"] for row in found[:4]] == ["PREA", "POST", "POST", "UNAL"]
    [identifier] = {row["Event identifier"] for row in found[5:]}
    assert identifier.startswith(LEI)
    assert {row["Event identifier"] for row in found[:5]} == {""}
    assert found[0]["Execution timestamp"][:10] == "2020-10-14"
    assert found[0]["Event timestamp"][:10] == "2020-10-15"
    assert len(reported("--date", TODAY)) == 6
    assert {row["account"] for row in reported("--member", "DELTA")} == {"DELTA-H"}


def test_every_kind_of_event_but_maturity_has_an_event_type():
    assert set(Event.Kind) - set(EVENT_TYPES) == {Event.Kind.MATURITY}


def test_a_rate_change_shows_the_mid_and_its_cash(reported, house):
    rate_change(house)
    swap, _, won, paid = reported()
    assert cells(swap, "Event type", "Spread-Leg 2", "Spread notation-Leg 2") == (
        "TRAD",
        "0.0002125",
        "3",
    )
    names = [f"Other payment {name}" for name in ("type", "amount", "date", "payer")]
    assert cells(won, "Notional amount-Leg 1", *names) == (
        "1",
        "UFRO",
        "1234.56",
        "2020-10-20",
        LEI,
    )
    assert paid["Other payment payer"] == house["BETA-N1"].client_lei


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        (
            "swap",
            {
                "Fixed rate day count convention-Leg 1": "A001",
                "Fixed rate payment frequency period multiplier-Leg 1": "6",
                "Floating rate reset frequency period multiplier-Leg 2": "3",
                "Other payment amount": "250.50",
                "Other payment receiver": LEI,
            },
        ),
        (
            "amortising",
            {
                f"{IN_EFFECT}-Leg 2": "100000000;50000000",
                "Effective date of the notional amount-Leg 1": "2020-10-16;2022-10-16",
                "End date of the notional amount-Leg 1": "2022-10-15;2025-10-16",
            },
        ),
        ("basis", {"Fixed rate-Leg 1": "", "Spread-Leg 1": "0"}),
        ("fra", {"Buyer identifier": LEI, "Payer identifier-Leg 1": ""}),
        ("fra", {"Floating rate reset frequency period-Leg 2": ""}),
        (
            "ndf",
            {
                "Exchange rate": "5.6125",
                "Exchange rate basis": "USD/BRL",
                "Notional amount-Leg 2": "561250000",
                "Notional currency-Leg 2": "BRL",
                "Settlement currency-Leg 2": "USD",
                "Payer identifier-Leg 1": LEI,
                "Fixing date-Leg 1": "2021-01-13",
                "Effective date": "2020-10-14",
                "Fixed rate-Leg 1": "",
            },
        ),
    ],
)
def test_what_is_particular_to_a_product(reported, family, expected):
    trade(**FAMILIES[family])
    row = reported()[0]
    assert {name: row[name] for name in expected} == expected


def test_each_of_several_fees_names_its_payer_and_receiver(reported, house):
    trade(fees=((date(2020, 10, 20), Decimal(10)), (date(2021, 10, 20), Decimal(-7))))
    member = house["BETA-H"].member.lei
    names = [f"Other payment {name}" for name in ("amount", "payer", "receiver")]
    assert cells(reported()[0], *names) == ("10.00;7.00", f"{LEI};{member}", f"{member};{LEI}")


def test_every_product_and_action_fits_the_emir_schema_with_or_without_a_stencil(house):
    Account.objects.filter(code="DELTA-F1").update(client_lei="")
    for terms in FAMILIES.values():
        trade("DELTA-F1", **terms)
    for index in CONVENTIONS.indices.values():
        if not index.quotes_are_levels and not index.cessation_note(TODAY):
            ended, _ = trade(index=index.name)
    happen("netting", [ended], like(ended, "compression"))
    rate_change(house)
    submission = Submission.of_date(TODAY)
    [page] = submission.events()
    records = page[Repository.EMIR]
    families = {record.instrument.key.family for record in records}
    assert families >= set(pricing.Family) - {"zero-coupon"}
    sender = Sender(LEI, texts(next(submission.emir_elements(records)), "RptgTmStmp")[0])
    later = [records[0]._replace(action=a, event_type="") for a in ("CORR", "EROR", "REVI")]
    unlike = records[0]._replace(upi=SOFR_UPI, prior_uti="")  # Only in which fields are empty.
    records = Records.of(
        records.kind, records.layout_fields, [*records, *later, unlike, records[0]]
    )
    assert list(submission.emir_elements(records)) == [emir.transaction(r, sender) for r in records]
    assert list(submission.cftc_rows(records)) == [
        tuple(part45.transaction(record, sender).values()) for record in records
    ]
    assert_valid("".join(submission.emir_message(records)))


def test_valuations_are_the_houses_and_fit_the_schema(novate, market, tmp_path):
    trade("DELTA-F1", "ALPHA-C1", rate_pct=3)
    values = {row["account"]: Decimal(row["npv"]) for row in rows(novate("export", "valuations"))}
    values_reported = rows(novate("export", "trade-repository-valuations"))
    assert values["ALPHA-C1"] > 0
    assert {m["account"]: -Decimal(m["Valuation amount"]) for m in values_reported} == values
    assert cells(values_reported[0], "Action type", "Valuation method", "Valuation timestamp") == (
        "VALU",
        "CCPV",
        "2020-10-14",
    )
    novate("export", "emir", "--output", tmp_path / "emir")
    events, valuations = (path.read_bytes() for path in sorted((tmp_path / "emir").iterdir()))
    assert texts(valuations, "CtrctVal/Sgn") == ["false", "true"]
    assert texts(events, "DrctnOfTheFrstLeg") == ["MAKE", "TAKE"]
    faced = [market["ALPHA-C1"].member.lei, market["DELTA-F1"].client_lei]
    assert texts(events, "OthrCtrPty/IdTp/Lgl/Id/LEI") == faced
    assert_valid(events)
    assert_valid(valuations)


def test_a_day_with_nothing_to_report_says_so(novate, market, tmp_path):
    novate("export", "emir", "--output", tmp_path / "emir")
    messages = [path.read_bytes() for path in (tmp_path / "emir").iterdir()]
    assert [texts(message, "DataSetActn") for message in messages] == [["NOTX"], ["NOTX"]]
    assert_valid(messages[0])


def test_upis_come_only_from_the_table(novate, reported):
    trade()
    trade(**FAMILIES["amortising"])
    amortising, plain = rows(novate("export", "missing-upis"))
    assert load_records("upis", [plain | {"upi": SOFR_UPI.lower()}]).added == 1
    found = [cells(row, "Unique product identifier", "flags") for row in reported()[::2]]
    assert found == [(SOFR_UPI, ""), ("", "missing UPI")]
    assert rows(novate("export", "missing-upis")) == [amortising]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"upi": "QZXQ4R16254X"}, "column upi: .* not a valid UPI"),
        ({"index": "USD-NONE"}, "column index: .*USD-NONE"),
        ({"index": ""}, "needs an index"),
    ],
)
def test_a_bad_upi_row_is_refused(db, change, cause):
    row = {"upi": SOFR_UPI, "family": "ois", "currency": "USD", "index": "USD-SOFR"}
    with pytest.raises(Refusal, match=cause):
        load_records("upis", [row | change])
