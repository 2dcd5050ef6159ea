"""Members' part in a default, through the API and their pages."""

import pytest

from backoffice.errors import Refusal
from defaults.operations import declaring, porting, selling
from tests.defaults.on_the_day import bid, notionals, open_book, up_for_sale
from tests.support.api import Api, api, person

PRIVATE = ("ALPHA-C", "ALPHA-H", "Fund ", "T0000")


@pytest.fixture
def book(market):
    open_book()


def test_the_first_member_to_accept_takes_the_client(book, client):
    declaring.declare("ALPHA", "A private reason.")
    [notice] = Api().results("public/defaults/")
    assert (notice["member"], "private" in str(notice)) == ("ALPHA", False)
    for member in ("BETA", "GAMMA"):
        porting.ask("ALPHA", "ALPHA-C1", member)
    beta, gamma = api("BETA"), api("GAMMA")
    [asked], [rival] = beta.results("ports/"), gamma.results("ports/")
    offered = beta.read(f"ports/{asked['id']}/")["offered"]
    assert (offered["contracts"], offered["money"][0]["collateral"]) == (1, "20000000.00")
    assert gamma.post(f"ports/{asked['id']}/accept/").status_code == 404

    client.force_login(person("bea", "BETA"))
    assert "Will you take ALPHA-C1" in client.get("/defaults/").text
    answer = client.post(f"/defaults/ports/{asked['id']}/", {"accept": ""}, follow=True)
    assert "ALPHA-C1 has ported to you" in answer.text
    assert notionals("BETA-ALPHA-C1") == [100]
    assert beta.post(f"ports/{asked['id']}/accept/").json()["state"] == "ported"
    assert gamma.post(f"ports/{rival['id']}/accept/").status_code == 409
    assert gamma.read(f"ports/{rival['id']}/")["offered"] is None


def test_bidders_see_a_lot_without_names_and_bid_in_money(book, client):
    up_for_sale()
    beta, gamma = api("BETA"), api("GAMMA")
    [lot] = beta.results("lots/")
    shown = beta.read(f"lots/{lot['id']}/")
    notionals_shown = sorted(each["notional"] for each in shown["contracts"])
    assert notionals_shown == ["100000000.00", "1000000000.00", "200000000.00"]
    client.force_login(person("bea", "BETA"))
    pages = client.get(f"/defaults/lots/{lot['id']}/").text + client.get("/auctions/").text
    assert "1,000,000,000.00 USD" in pages
    assert not [name for name in PRIVATE if name in pages + str(shown)]
    assert api("ALPHA").get(f"lots/{lot['id']}/").status_code == 404

    path = f"auctions/{lot['id']}/"
    for bad in ({}, {"price": "0.001"}, {"price": "1e15"}, {"prices_bp": {"all": "1"}}):
        assert beta.put(f"{path}bid/", bad).status_code in (400, 422)
    placed = beta.put(f"{path}bid/", {"price": "-1500000"}).json()
    assert (placed["price"], placed["prices_bp"]) == ("-1500000.00", {})
    assert gamma.read(path)["your_bid"] is None
    bid(GAMMA=-2)
    selling.award("ALPHA")
    assert beta.read(path)["your_result"]["price"] == "-1500000.00"
    assert gamma.read(path)["your_result"]["price"] is None
    assert "Won at -1,500,000.00" in client.get("/auctions/").text


def test_a_window_keeps_out_files_and_holds_up_the_award(book):
    up_for_sale(minutes=5)
    with pytest.raises(Refusal, match="only bidders can submit"):
        bid(BETA=1)
    with pytest.raises(Refusal, match="takes bids until"):
        selling.award("ALPHA")


def test_even_a_hedge_is_refused_through_the_api(book):
    declaring.declare("ALPHA", "Insolvent.")
    swap = {
        **{"trade_id": "H1", "trade_date": "2020-10-14", "index": "USD-SOFR"},
        **{"fixed_payer": "ALPHA-C1", "fixed_receiver": "ALPHA-H", "notional": "1000000"},
        **{"fixed_rate_pct": "0.5", "effective_date": "2020-10-16", "maturity_date": "2025-10-16"},
    }
    answer = api("ALPHA").post("trades/", swap)
    assert "fixed_payer" in answer.text
    assert "ALPHA is in default" in answer.text
    assert "lower its risk" not in answer.text
