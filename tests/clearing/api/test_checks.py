import pytest
from lxml import etree

from clearing.models import Account, FailedCheck, FeedItem, Submission, Trade, Transfer
from clearing.operations.cancellations import cancel_trade
from clearing.policies import CHECKS
from tests.clearing.api_examples import TRADE, trades_file
from tests.support import books
from tests.support.api import api
from tests.support.fpml import before, example

WITH_BETA = TRADE | {"fixed_receiver": "BETA-N1"}
FAR = {"fixed_rate_pct": "55"}


@pytest.fixture
def alpha(market):
    CHECKS.set("enforce")
    books.allow_credit()
    return api("ALPHA")


def suspend(code):
    Account.objects.filter(code=code).update(status="suspended")


def send_file(client, *trades, query=""):
    response = client.post(f"trade-files/{query}", {"file": trades_file(*trades)}, "multipart")
    return client.read(response["Location"])


def test_a_dry_run_gives_the_same_verdict_and_changes_nothing(alpha):
    tried, real = (alpha.post(f"trades/{query}", TRADE | FAR) for query in ("?dry_run=true", ""))
    assert (tried.status_code, tried.json()) == (422, real.json())
    key = {"HTTP_IDEMPOTENCY_KEY": "one"}
    for body, state in ((TRADE, "registered"), (WITH_BETA, "pending")):
        answer = alpha.post("trades/?dry_run=true", body, **key).json()
        assert (answer["state"], answer["dry_run"], answer["contracts"]) == (state, True, [])
    assert "1 registered" in send_file(alpha, TRADE, query="?dry_run=true")["result"]
    message = alpha.post(
        "fpml-messages/?dry_run=true", example("swap").data, content_type="application/xml"
    )
    assert (message.status_code, message.json()[0]["dry_run"]) == (202, True)
    for query in ("?dryrun=true", "?dry_run", "?dry_run=perhaps"):
        assert alpha.post(f"trades/{query}", TRADE).status_code == 400
    assert not any(model.objects.exists() for model in (Trade, Submission, FeedItem))
    assert alpha.post("trades/", TRADE, **key).status_code == 201
    move = {"reference": "T", "from_account": "ALPHA-H", "to_account": "ALPHA-C2", "parts": None}
    assert alpha.post("transfers/?dry_run=true", move).status_code == 204
    assert not Transfer.objects.exists()


def test_a_member_learns_nothing_of_the_other_side(alpha):
    beta = api("BETA")
    suspend("BETA-N1")
    sent = alpha.post("trades/", WITH_BETA).json()
    accept = f"submissions/{sent['submission_id']}/accept/"
    suspend("ALPHA-H")
    for response in (beta.post(accept), beta.post("trades/", WITH_BETA)):
        assert response.json()["detail"].splitlines() == [
            "Trade API-1, fixed_payer: Eligible check failed: "
            "this side cannot clear the trade at present",
            "Trade API-1, fixed_receiver: Eligible check failed: the account BETA-N1 is suspended",
        ]
    assert Submission.objects.get().state == "pending"


def test_the_senders_mark_is_shown_and_holds_when_the_trade_is_accepted(alpha):
    beta = api("BETA")
    assert alpha.post("trades/", WITH_BETA | FAR).status_code == 422
    for name in ("ONE", "TWO"):
        alpha.post("trades/", WITH_BETA | FAR | {"trade_id": name, "off_market": True})
    first = beta.results("submissions/")[0]
    accept = f"submissions/{first['id']}/accept/"
    assert first["off_market"]
    assert beta.post(accept, {"notional": "1"}).status_code == 400
    assert beta.post(accept.replace("accept", "reject") + "?dry_run=true").status_code == 400
    assert beta.post(accept + "?dry_run=true").json()["state"] == "pending"
    assert beta.post(accept, {}).json()["state"] == "accepted"
    assert beta.post("trades/", WITH_BETA | FAR | {"trade_id": "TWO"}).status_code == 201
    assert FailedCheck.objects.filter(off_market=True).count() == Trade.objects.count() == 2


def test_fpml_is_refused_with_the_checks_name_unless_it_is_marked(alpha):
    def send(*edits):
        data = example("swap", ("<initialValue>0.0", "<initialValue>0.5"), *edits).data
        return alpha.post("fpml-messages/", data, content_type="application/xml")

    assert etree.fromstring(send().content).findtext(".//{*}reasonCode") == "Price"
    mark = """<partyTradeInformation><partyReference href="nobody"/>
        <offMarketPrice>true</offMarketPrice></partyTradeInformation>"""
    assert send(before("<tradeDate>", mark)).status_code == 202


def test_json_that_could_mean_two_things_is_refused(house):
    alpha = api("ALPHA")
    for field, text, meanings in [
        ("notional", "1,250", "'1250' or '1.25'"),
        ("fixed_rate_pct", "1,250", "'1250' or '1.25'"),
        ("maturity_date", "01/02/2027", "'2027-02-01' or '2027-01-02'"),
    ]:
        response = alpha.post("trades/", TRADE | {"trade_date": "14/10/2020", field: text})
        [error] = response.json()["errors"]
        assert (response.status_code, error["field"]) == (400, field)
        assert f"could mean {meanings}" in error["detail"]
    alpha.post("trades/", TRADE | {"notional": "1.250", "fixed_rate_pct": "0,5"})
    assert Trade.objects.values_list("notional", "trade_date").get() == (1.25, books.TODAY)


def test_a_refused_file_is_answered_row_by_row(alpha):
    rows = [TRADE | FAR | {"trade_id": f"T{n}"} for n in range(30)] + [TRADE | {"notional": "x"}]
    job = send_file(alpha, *rows)
    assert (job["state"], job["result"]) == ("failed", None)
    assert [each["row"] for each in job["problems"]] == list(range(2, 33))
    assert job["problems"][-1] == {"row": 32, "field": "notional", "detail": "'x' is not a number"}


def test_a_cancelled_trade_says_so_when_it_is_sent_again(alpha):
    alpha.post("trades/", TRADE)
    cancel_trade("API-1", "Booked twice")
    again = alpha.post("trades/", TRADE)
    assert (again.status_code, again.json()["state"]) == (200, "cancelled")
    assert alpha.read("trades/API-1/")["state"] == "cancelled"
