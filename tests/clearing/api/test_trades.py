import re
from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError

from backoffice.access import people
from backoffice.loading import load_records
from backoffice.models import AuditEntry
from clearing.models import Contract, Submission, Trade
from clearing.operations import business_days
from tests.clearing.api_examples import SWAP, TRADE, trades_file
from tests.support import books
from tests.support.api import api, person, upload

WITH_BETA = TRADE | {"fixed_receiver": "BETA-N1"}


@pytest.fixture
def alpha(house):
    return api("ALPHA")


@pytest.fixture
def beta(house):
    return api("BETA")


@pytest.fixture
def pending(alpha):
    response = alpha.post("trades/", WITH_BETA | {"fee_amount": "12.5", "fee_date": "2020-10-20"})
    assert (response.status_code, response.json()["state"]) == (201, "pending")
    return f"submissions/{response.json()['submission_id']}/"


def feed(client):
    return [item["type"] for item in client.results("events/")]


def send_file(client, file, **options):
    response = client.post("trade-files/", {"file": file, **options}, format="multipart")
    assert response.status_code == 202
    return client.read(response["Location"])


def test_a_trade_between_own_accounts_registers_at_once_and_only_once(alpha):
    first, again = (alpha.post("trades/", TRADE) for _ in range(2))
    assert (first.status_code, again.status_code, again.json()) == (201, 200, first.json())
    assert first.json()["state"] == "registered"
    assert alpha.read("trades/API-1/") == first.json()
    held = {
        c["account"]: alpha.read(f"contracts/{c['contract_id']}/")
        for c in first.json()["contracts"]
    }
    assert {code: (c["notional"], c["fixed_rate_pct"]) for code, c in held.items()} == {
        "ALPHA-C1": ("25000000.00", "0.35"),
        "ALPHA-H": ("-25000000.00", "0.35"),
    }


def test_a_member_cannot_bind_another(alpha, beta, pending):
    assert not Trade.objects.exists()
    assert alpha.post(f"{pending}accept/").status_code == 422
    assert beta.post(f"{pending}withdraw/").status_code == 422
    shown = beta.read(pending)
    assert (shown["sent"], shown["counterparty"]) == (False, "ALPHA")
    assert (shown["fixed_payer"], shown["fixed_receiver"]) == (None, "BETA-N1")
    assert shown["fees"] == [{"payment_date": "2020-10-20", "amount": "12.50"}]
    assert (feed(alpha), feed(beta)) == ([], ["trade-pending"])


def test_accepting_registers_the_trade_as_it_was_sent(alpha, beta, pending):
    answers = [beta.post(f"{pending}accept/") for _ in range(2)]
    assert [answer.json()["state"] for answer in answers] == ["accepted"] * 2
    contract = Contract.objects.get(account__code="BETA-N1")
    assert (contract.notional, contract.fixed_rate) == (25_000_000, Decimal("0.0035"))
    assert contract.fees.get().amount == Decimal("12.50")
    assert (feed(alpha), feed(beta)) == (["registered"], ["trade-pending", "registered"])
    assert beta.post(f"{pending}reject/").status_code == 409
    assert AuditEntry.objects.filter(action="submission.accepted").count() == 1


def test_nothing_shows_the_other_side_of_a_cleared_trade(beta, pending):
    beta.post(f"{pending}accept/")
    own, theirs = Contract.objects.order_by("-notional")
    paths = ["contracts/", "submissions/", "trades/API-1/", "events/", "exports/contracts/"]
    paths += [f"contracts/{own.pk}/{part}" for part in ("", "predecessors/", "successors/")]
    for path in paths:
        response = beta.get(path)
        assert (response.status_code, b"ALPHA" in response.getvalue()) == (200, False), path
    assert beta.get(f"contracts/{theirs.pk}/").status_code == 404


@pytest.mark.parametrize(
    ("member", "step", "state"),
    [("BETA", "reject", "rejected"), ("ALPHA", "withdraw", "withdrawn")],
)
def test_a_refused_trade_cannot_be_accepted_but_can_be_sent_again(
    alpha, beta, pending, member, step, state
):
    assert api(member).post(f"{pending}{step}/").json()["state"] == state
    assert beta.post(f"{pending}accept/").status_code == 409
    assert (feed(alpha), alpha.read("trades/API-1/")["state"]) == ([f"trade-{state}"], state)
    assert alpha.post("trades/", WITH_BETA).json()["state"] == "pending"
    with pytest.raises(DatabaseError):
        Submission.objects.filter(state=state).update(reason="Rewritten")


def test_a_pending_trade_lapses_at_the_close(alpha, beta, pending):
    business_days.set_closing(True)
    assert beta.post(f"{pending}accept/").status_code == 409
    business_days.open_day(date(2020, 10, 15))
    assert beta.post(f"{pending}accept/").status_code == 409
    assert (alpha.read(pending)["state"], feed(alpha)) == ("lapsed", ["trade-lapsed"])
    assert not Trade.objects.exists()


def test_sending_the_same_trade_accepts_it_but_only_from_the_other_side(alpha, beta):
    assert [alpha.post("trades/", WITH_BETA).status_code for _ in range(2)] == [201, 200]
    assert beta.post("trades/", WITH_BETA | {"fixed_rate_pct": "0.36"}).status_code == 409
    assert not Trade.objects.exists()
    assert beta.post("trades/", WITH_BETA).json()["state"] == "registered"
    assert Submission.objects.get().state == "accepted"
    assert alpha.post("trades/", WITH_BETA).status_code == 200


def test_a_pending_trade_gives_way_when_the_house_registers_its_id(beta, pending):
    books.trade("GAMMA-H", "DELTA-H", trade_id="API-1")
    assert beta.read(pending)["state"] == "superseded"
    assert beta.post(f"{pending}accept/").status_code == 409


@pytest.mark.parametrize("trade", [TRADE, WITH_BETA], ids=["own", "with another"])
def test_a_reused_id_tells_nothing_of_the_other_trade(alpha, trade):
    books.trade("GAMMA-H", "DELTA-H", trade_id="API-1")
    response = alpha.post("trades/", trade)
    assert (response.status_code, response.json()["detail"]) == (
        409,
        "Trade API-1, trade_id: is already used for a trade with other terms",
    )


@pytest.mark.parametrize("guess", ["BETA-N1", "BETA-H", "GAMMA-H"])
def test_repeating_a_cleared_trade_does_not_confirm_a_guess_at_its_other_side(alpha, guess):
    load_records("trades", [WITH_BETA])
    guessed = WITH_BETA | {"fixed_receiver": guess}
    assert alpha.post("trades/", guessed).status_code == 200
    assert alpha.post("trades/", guessed | {"notional": "1000"}).status_code == 409
    assert api("DELTA").post("trades/", guessed | {"fixed_payer": "DELTA-H"}).status_code == 409
    assert (Trade.objects.count(), Submission.objects.count()) == (1, 0)


def test_the_sender_of_a_cleared_trade_cannot_reuse_its_id_with_another_side(alpha, beta, pending):
    beta.post(f"{pending}accept/")
    sent = WITH_BETA | {"fee_amount": "12.5", "fee_date": "2020-10-20"}
    assert alpha.post("trades/", sent).status_code == 200
    assert alpha.post("trades/", sent | {"fixed_receiver": "GAMMA-H"}).status_code == 409


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        ({"notional": "-5"}, 400, "notional: "),
        ({"notional": None}, 400, "notional: "),
        ({"index": "USD-NONE"}, 400, "index: "),
        ({"notoinal": "5"}, 400, "notoinal"),
        ({"fixed_receiver": "NOBODY"}, 422, "there is no account NOBODY"),
        ({"trade_date": "2020-10-15"}, 422, "after the business date"),
        ({"fixed_payer": "GAMMA-H"}, 404, "neither account is one of ALPHA's"),
    ],
)
def test_a_bad_trade_is_refused_before_it_can_wait(alpha, change, status, cause):
    response = alpha.post("trades/", WITH_BETA | change)
    assert (response.status_code, cause in response.json()["detail"]) == (status, True)
    assert not Submission.objects.exists()


def test_only_an_approved_source_registers_for_both_sides(house, novate):
    assert api(user=person("unknown")).post("trades/", WITH_BETA).status_code == 403
    novate("trade_source", "approve", "affirmer")
    source = api(user=people.find_user("affirmer"))
    assert source.post("trades/", WITH_BETA).json()["state"] == "registered"
    job = send_file(source, trades_file(WITH_BETA | {"trade_id": "API-2"}))
    assert (job["state"], Contract.objects.count()) == ("succeeded", 4)
    assert source.get("contracts/").status_code == 403
    novate("trade_source", "suspend", "affirmer")
    assert source.post("trades/", WITH_BETA | {"trade_id": "API-3"}).status_code == 403


def test_a_file_registers_own_trades_and_holds_the_rest(alpha):
    trades = [TRADE, *(WITH_BETA | {"trade_id": f"X-{n}"} for n in range(30))]
    assert [send_file(alpha, trades_file(*trades, trades[1]))["result"] for _ in range(2)] == [
        "1 registered, 30 waiting for the other side, 1 already received.",
        "0 registered, 0 waiting for the other side, 32 already received.",
    ]
    accepted = send_file(api("BETA"), trades_file(*trades[1:]))
    assert accepted["result"] == "30 registered, 0 waiting for the other side, 0 already received."


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (TRADE | {"trade_id": "B", "trade_date": "2020-10-15"}, "row 4, column trade_date"),
        (WITH_BETA | {"trade_id": "B", "fixed_payer": "GAMMA-H"}, "row 4, column fixed_payer"),
        (WITH_BETA, "row 4, column trade_id"),
    ],
)
def test_a_file_with_one_bad_row_changes_nothing(alpha, bad, cause):
    job = send_file(alpha, trades_file(TRADE, WITH_BETA | {"trade_id": "A"}, bad))
    assert (job["state"], f"trades.csv, {cause}" in job["error"]) == ("failed", True)
    assert (Trade.objects.count(), Submission.objects.count()) == (0, 0)


def test_a_files_options_settle_what_it_leaves_open(alpha):
    dates = {"trade_date": "12/10/2020", "effective_date": "02/11/2020"}
    text = trades_file(TRADE | dates | {"maturity_date": "03/11/2025"}).read().replace(b",", b";")
    assert "date-order" in send_file(alpha, upload("t.csv", text))["error"]
    send_file(alpha, upload("t.csv", text), date_order="dmy")
    assert Trade.objects.get().effective_date == date(2020, 11, 2)


def send_fpml(client, message, **headers):
    return client.post("fpml-messages/", message, content_type="application/xml", **headers)


def test_fpml_waits_for_the_other_side_and_is_then_confirmed_with_own_contracts_only(alpha, beta):
    waiting = send_fpml(alpha, SWAP)
    [trade] = waiting.json()
    assert (waiting.status_code, trade["state"], Trade.objects.count()) == (202, "pending", 0)
    first, retry = (send_fpml(beta, SWAP, HTTP_IDEMPOTENCY_KEY="m1") for _ in range(2))
    assert (retry.content, retry["Content-Type"]) == (first.content, "application/xml")
    for member, answer, status in (("BETA", first, 201), ("ALPHA", send_fpml(alpha, SWAP), 200)):
        assert (answer.status_code, "<clearingConfirmed" in answer.text) == (status, True)
        own = Contract.objects.get(account__member__code=member)
        assert re.findall(r'contract-id">(\d+)', answer.text) == [str(own.pk)]


@pytest.mark.parametrize(
    ("member", "message", "status"),
    [("ALPHA", b"", 422), ("ALPHA", SWAP[:500], 422), ("GAMMA", SWAP, 404)],
    ids=["empty", "cut short", "between others"],
)
def test_bad_fpml_is_refused_in_fpml(house, member, message, status):
    answer = send_fpml(api(member), message)
    assert (answer.status_code, "<clearingRefused" in answer.text) == (status, True)
    assert not Submission.objects.exists()


def test_allocating_and_transferring_leave_a_lineage(alpha):
    _, block = books.trade("ALPHA-S", trade_id="BLOCK")
    shares = [{"account": "ALPHA-C1", "percent": "60"}, {"account": "ALPHA-C2", "percent": "40"}]
    notice = {"reference": "A1", "trade_id": "BLOCK", "shares": shares}
    assert [alpha.post("allocation-notices/", notice).status_code for _ in range(2)] == [201, 200]
    move = {"reference": "T1", "from_account": "ALPHA-C2", "to_account": "ALPHA-H"}
    assert alpha.post("transfers/", move).status_code == 400, "a whole account must be asked for"
    assert (
        alpha.post("transfers/", move | {"to_account": "BETA-H", "parts": None}).status_code == 404
    )
    backdated = alpha.post("transfers/", move | {"parts": None, "business_date": "2020-10-13"})
    assert (backdated.status_code, backdated.json()["errors"][0]["field"]) == (400, "business_date")
    assert alpha.post("transfers/", move | {"parts": None}).status_code == 201

    first, second = alpha.results(f"contracts/{block.pk}/successors/")
    assert (first["notional"], second["notional"]) == ("-60000000.00", "-40000000.00")
    assert (first["ended_by"], second["ended_by"]["kind"]) == (None, "transfer")
    before = f"contracts/{first['contract_id']}/predecessors/"
    assert [contract["contract_id"] for contract in alpha.results(before)] == [block.pk]
    assert api("ALPHA", accounts=["ALPHA-C1"]).results(before) == []
