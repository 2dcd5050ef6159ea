"""What a participant is told of its clearing firms' controls."""

from clearing.operations.statuses import change_status
from tests.support.api import api
from venue.api.outputs import VenueParticipant
from venue.readers.directory import profiles


def routes():
    [own] = VenueParticipant(profiles(["CAT"]), many=True).data
    fields = "stopped", "halt", "order_limit", "daily_limit"
    return {each["account"]: [each[name] for name in fields] for each in own["authorisations"]}


def test_a_client_sees_its_limits_and_why_it_cannot_trade(desks):
    free, delta = [False, "", None, None], api("DELTA")
    [client] = delta.results("venue/clients/")
    url = f"venue/clients/{client['id']}/"
    delta.patch(url, {"order_limit": "4000000"})
    delta.post(f"{url}stop/")
    halt = "DELTA has stopped CAT from trading in DELTA-F1."
    assert (routes()["DELTA-F1"], routes()["ALPHA-C1"]) == ([True, halt, "4000000.00", None], free)
    delta.post(f"{url}resume/")
    assert routes()["DELTA-F1"] == [False, "", "4000000.00", None]
    change_status("account", "DELTA-F1", "suspend", "Late")
    assert routes()["DELTA-F1"][:2] == [False, "The account DELTA-F1 is suspended."]
