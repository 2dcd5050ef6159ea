"""Members and providers, through the API."""

from datetime import date

from compression.models import Provider
from compression.operations import cycles, effecting, runs
from tests.compression.support import ending, hold, ring
from tests.support.api import api, person
from tests.support.books import trade

MEMBERS = ["ALPHA", "BETA", "GAMMA"]


def test_a_member_previews_asks_reads_its_result_and_disputes_it(market):
    named = hold("ALPHA-C1", (100, 2), (300, 3))
    named += hold("ALPHA-C1", (5, 1), maturity_date=date(2030, 10, 16))
    alpha = api("ALPHA")
    asked = {"account": "ALPHA-C1", "method": "blending", "contract_ids": named}
    preview = alpha.post("compression-previews/", asked).json()
    assert (preview["contracts_before"], preview["contracts_after"]) == (3, 2)
    assert (preview["fee"], preview["left"]) == ("200.00", {"alone": named[2:]})

    request = alpha.post("compression-requests/", asked).json()
    assert request["state"] == "waiting"
    runs.compress(blended=True, all_accounts=False)
    result = alpha.read(f"compression-requests/{request['id']}/")["result_id"]
    lines = alpha.results(f"compression-results/{result}/contracts/", page_size=3)
    assert [(x["outcome"], x["notional"], x["fixed_rate_pct"], x["reason"]) for x in lines] == [
        ("ended", "100000000.00", "2", None),
        ("ended", "300000000.00", "3", None),
        ("left", "5000000.00", "1", "alone"),
        ("registered", "400000000.00", "2.75", None),
    ]
    assert lines[0]["ended_by"] == lines[3]["opened_by"]
    [fee] = alpha.results("compression-fees/")
    assert (fee["currency"], fee["amount"]) == ("USD", "-200.00")
    raised = alpha.post("compression-disputes/", {"result_id": result, "reason": "No"}).json()
    assert raised["event_ids"] == [lines[0]["ended_by"]["event_id"]]


def test_a_provider_sees_every_nomination_and_a_member_only_its_own_part(market):
    contracts, user = ring(), person("trim")
    provider = Provider.objects.create(code="TRIM", name="Trim", approved=True, user=user)
    cycle = cycles.open_cycle("P1", "provider", "USD", MEMBERS, provider)
    trim, path = api(user=user), "compression-cycles/P1/"
    members = {member: api(member) for member in MEMBERS}
    for client in members.values():
        client.put(f"{path}nominations/", {"contract_ids": None})
    assert len({c["compression_id"] for c in trim.results(f"{path}nominations/")}) == 1
    assert (
        members["ALPHA"].post(f"{path}proposal/", {"lines": ending(contracts[1])}).status_code
        == 422
    )
    assert (
        trim.post(f"{path}proposal/", {"lines": ending(*contracts)}).json()["state"] == "proposed"
    )

    for route in ("nominations/", "proposal/"):
        assert len(trim.results(path + route)) == 6
        assert [line["account"] for line in members["BETA"].results(path + route)] == ["BETA-H"] * 2
    for client in members.values():
        client.post(f"{path}response/", {"accept": True})
    assert members["BETA"].post(f"{path}response/", {"accept": False}).status_code == 409
    event = effecting.effect(cycle).event_id
    assert {client.read(path)["event_id"] for client in members.values()} == {event}

    Provider.objects.update(approved=False)
    assert trim.get(path).status_code == 404


def test_a_member_learns_nothing_of_the_other_side_of_a_member_cycle(market):
    theirs, own = trade("ALPHA-H", "BETA-H")
    other, _ = trade("GAMMA-H", "BETA-H", 77_000_000)
    alpha, path = api("ALPHA"), "compression-cycles/M1/proposal/"
    alpha.post("compression-cycles/", {"code": "M1", "currency": "USD", "other_members": ["BETA"]})
    probes = [
        alpha.post(path, {"lines": [{**ending(own)[0], "contract_id": pk}]}).json()["detail"]
        for pk in (theirs.pk, 10**9)
    ]
    assert probes[0].replace(str(theirs.pk), str(10**9)) == probes[1]
    api("BETA").post(path, {"lines": ending(other)})
    answer = alpha.post(path, {"lines": ending(own)})
    assert answer.json()["state"] == "rejected"
    assert "BETA" not in answer.text
    assert "23,000,000" not in answer.text
