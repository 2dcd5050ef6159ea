"""Each step of the portal does what its page says, once, and only for those who may."""

import re
from datetime import date
from decimal import Decimal

import pytest

from backoffice.access import people
from backoffice.access.keys import issue_key, recognise
from backoffice.errors import Refusal
from backoffice.models import ApiKey, AuditEntry
from backoffice.portal import cards
from clearing.models import Contract, Submission
from clearing.operations import submissions
from clearing.operations.business_days import open_day
from clearing.operations.cancellation_requests import request_cancellation, withdraw_request
from clearing.readers.cancellations import is_cancelled
from compensation.readers.elections import elected_codes
from compression.models import Request
from margin.models import CollateralRequest
from reporting.models import PaymentOrder
from reporting.operations import net_payments
from tests.compensation import events
from tests.compression.support import hold
from tests.margin import closes
from tests.portal.pages import SWAP, filled, follow, send_twice, signed_in, text_of
from tests.support import books
from tests.support.api import api

TRADES = "/portal/trades/"


@pytest.fixture
def robin(house):
    return signed_in("robin")


def live(account):
    held = Contract.objects.filter(account__code=account, termination=None)
    return list(held.values_list("notional", flat=True))


def test_trades_are_accepted_rejected_and_withdrawn(robin):
    submissions.submit([books.ticket("ALPHA-C1", trade_id=n) for n in ("BAD", "GOOD")], "BETA")
    submissions.submit([books.ticket("BETA-H", "ALPHA-H", trade_id="OURS")], "ALPHA")
    assert "2 trades wait for your answer" in text_of(robin.get("/portal/"))
    good, bad, ours = (follow(robin, TRADES, name) for name in ("GOOD", "BAD", "OURS"))
    assert "With BETA Your account ALPHA-C1 Your side Pays fixed" in text_of(robin.get(good))
    assert "Your account ALPHA-H Your side Receives fixed" in text_of(robin.get(ours))

    assert "accepted and registered" in send_twice(robin, follow(robin, good, "Accept"))
    send_twice(robin, follow(robin, bad, "Reject"), reason="<b>Not ours</b>")
    send_twice(robin, follow(robin, ours, "Withdraw"))

    states = dict(Submission.objects.values_list("trade_id", "state"))
    assert states == {"GOOD": "accepted", "BAD": "rejected", "OURS": "withdrawn"}
    assert live("ALPHA-C1") == [-100_000_000]
    assert "BETA" not in robin.get(good).text
    assert "&lt;b&gt;Not ours" in robin.get(bad).text
    entry = AuditEntry.objects.get(action="submission.accepted")
    assert (entry.actor, entry.channel) == ("robin", AuditEntry.Channel.PORTAL)


def test_an_allocation_that_does_not_add_up_keeps_what_was_typed(robin):
    books.trade("ALPHA-S")
    address = follow(robin, TRADES, "Allocate")
    shares = {"unit": "notional", "share-ALPHA-C1": "60,000,000"}
    for typed, cause in (("30,000,000", "must add up exactly"), ("40,5", "Enter a number")):
        refused = robin.post(address, filled(robin, address, **shares, **{"share-ALPHA-C2": typed}))
        assert (refused.status_code, live("ALPHA-S")) == (422, [-100_000_000])
        assert cause in refused.text
        assert f'value="{typed}"' in refused.text
    send_twice(robin, address, **shares, **{"share-ALPHA-C2": "40000000"})
    assert (live("ALPHA-C1"), live("ALPHA-C2")) == ([-60_000_000], [-40_000_000])


def test_a_trade_is_cancelled_once_both_sides_have_asked(robin):
    _, own = books.trade(trade_id="TWICE")
    address = follow(robin, f"/portal/positions/{own.pk}/", "Cancel the trade")
    assert "asked to agree" in send_twice(robin, address, reason="Booked twice")
    assert not is_cancelled("TWICE")
    beta = signed_in("kim", "BETA")
    assert "Trade TWICE is cancelled" in send_twice(beta, follow(beta, TRADES, "Review"))
    assert live("ALPHA-H") == []


def test_agreeing_to_a_request_that_was_withdrawn_asks_for_nothing(robin):
    trade = books.trade(trade_id="KEPT")[0].trade
    asked, _ = request_cancellation("KEPT", "BETA", "A slip")
    form = filled(robin, address := follow(robin, TRADES, "Review"))
    withdraw_request(asked.pk, "BETA")
    assert "it is withdrawn" in text_of(robin.post(address, form))
    assert trade.cancellation_requests.count() == 1


def test_collateral_is_asked_for_and_the_request_taken_back(robin, market):
    closes.deposit(market["ALPHA-C1"], 5000)
    address, terms = "/portal/collateral/ask/", {"account": "ALPHA-C1", "asset": "usd"}
    for wrong in ({"amount": "5,000.01"}, {"amount": "NaN"}, {"account": "BETA-H", "amount": "1"}):
        assert robin.post(address, filled(robin, address, **terms | wrong)).status_code == 422
    send_twice(robin, address, **terms, amount="1,200.50")
    send_twice(robin, follow(robin, "/portal/collateral/", "Cancel"))
    made = CollateralRequest.objects.get()
    assert (made.asset, made.amount, made.state) == ("USD", Decimal("1200.50"), "cancelled")


def test_a_form_sent_again_does_not_bring_back_what_was_withdrawn(robin, market):
    hold("ALPHA-C1", (3, 1), (-1, 1))
    preview = "/portal/compression/preview/?account=ALPHA-C1&method=netting"
    shown = text_of(robin.get(preview))
    assert "Contracts before 2 Contracts after 1" in shown
    assert "USD 4,000,000.00 2,000,000.00" in shown
    assert not Request.objects.exists()
    form = filled(robin, address := follow(robin, preview, "Request it"))
    robin.post(address, form)
    send_twice(robin, follow(robin, "/portal/compression/", "Withdraw"))
    robin.post(address, form)
    assert Request.objects.get().state == "withdrawn"


def test_elections_need_the_risk_notice_and_end_at_the_cut_off(robin):
    events.issue()
    page = f"/portal/rate-changes/{events.CODE}/"
    address = follow(robin, page, "Elect cash only")
    for form in ({"accounts": "ALPHA-C2"}, {"accounts": "BETA-N2", "risk_notice_confirmed": "on"}):
        assert robin.post(address, form).status_code == 422
    send_twice(robin, follow(robin, page, "Withdraw"))
    assert elected_codes(events.notice()) == ["BETA-N1"]
    neighbour = signed_in("sam", "BETA", accounts=["BETA-N2"])
    assert "Cash only An election covers all of BETA-NET" in text_of(neighbour.get(page))
    late = filled(robin, address, accounts="ALPHA-C2", risk_notice_confirmed="on")
    open_day(events.VALUATION)
    assert "closed on 2020-10-14" in text_of(robin.post(address, late))
    assert "Elect cash only" not in robin.get(page).text


def test_the_what_if_and_the_values_are_the_apis(robin, market):
    _, own = books.trade("ALPHA-C1")
    key, asked = api("ALPHA"), SWAP | {"account": "ALPHA-C1"}
    trade = {name: SWAP[name] for name in SWAP.keys() - {"sign"}} | {"notional": "-100000000"}
    [usd] = key.post("margin-what-ifs/", {"account": "ALPHA-C1", "trades": [trade]}).json()[
        "currencies"
    ]
    figures = (usd["now"]["initial_margin"], usd["with_trades"]["initial_margin"], usd["change"])
    page = robin.get("/portal/margin/what-if/", asked)
    quoted, _, others = page.text.partition("Other indices")
    assert 'value="USD-LIBOR-3M"' in quoted
    assert 'value="AUD-AONIA"' in others
    shown = text_of(page)
    assert " ".join(f"{Decimal(figure):,}" for figure in figures) in shown
    value = Decimal(key.read(f"contracts/{own.pk}/valuation/")["npv"])
    assert f"{value:,} USD" in text_of(robin.get("/portal/positions/"))
    for wrong in ({"index": ""}, {"maturity_date": "2019-01-01"}, {"fixed_rate_pct": "1e9"}):
        assert "errorlist" in robin.get("/portal/margin/what-if/", asked | wrong).text


def test_a_long_list_is_paged_and_a_book_with_no_quotes_is_still_listed(robin, monkeypatch):
    monkeypatch.setattr(cards, "PAGE_SIZE", 2)
    keys = [books.trade()[1].pk for _ in range(3)]
    address = "/portal/positions/"
    pages = [robin.get(address).text, robin.get(address + follow(robin, address, "Older")).text]
    listed = [list(map(int, re.findall(r"/portal/positions/(\d+)/", page))) for page in pages]
    assert listed == [[keys[2], keys[1]], [keys[0]]]
    assert "There are no values now" in pages[0]
    for odd in ("?before=x", f"?before={10**30}", "?trade_id=%00", f"{10**30}/"):
        assert robin.get(address + odd).status_code in (200, 404)


def make_key(client, *scopes):
    text = send_twice(client, "/portal/keys/new/", label="Script", scopes=list(scopes))
    return re.search(r"nv_\w{70,}", text)[0]


def test_a_persons_key_never_does_more_than_the_person_may(house):
    robin = signed_in("robin", scopes=["read", "trade"])
    form = filled(robin, "/portal/keys/new/", label="Script", scopes=["elect"])
    assert robin.post("/portal/keys/new/", form).status_code == 422
    reading, trading = make_key(robin, "read"), make_key(robin, "read", "trade")
    given = issue_key(scopes=["trade"], user=robin.user).secret
    assert ApiKey.objects.count() == 3
    assert reading not in robin.get("/portal/keys/").text

    people.grant(robin.user, member="ALPHA", scopes=["read"])
    assert [bool(recognise(key)) for key in (reading, trading, given)] == [True, False, True]
    send_twice(robin, follow(robin, "/portal/keys/", "Revoke"))
    people.reset_sign_in(robin.user)
    assert not recognise(reading)
    assert not recognise(given)


def test_a_clients_person_and_its_keys_only_read_its_accounts(house, novate):
    sam = signed_in("sam", accounts=["ALPHA-C1"])
    assert recognise(make_key(sam, "read")).scope.accounts == {"ALPHA-C1"}
    for attempt, cause in (
        (lambda: issue_key(user=sam.user, accounts=["ALPHA-C2"]), "reads only ALPHA-C1"),
        (lambda: people.grant(sam.user, member="ALPHA", accounts=["ALPHA-C2"]), "Revoke the keys"),
        (lambda: people.add_user("x", member="ALPHA", accounts=["ALPHA-H"]), "no client account"),
        (
            lambda: people.add_user("x", member="ALPHA", scopes=["bid"], accounts=["ALPHA-C1"]),
            "only read",
        ),
    ):
        with pytest.raises(Refusal, match=cause):
            attempt()
    novate("user", "add", "lee", "--member", "ALPHA", "--accounts", "ALPHA-C2")
    assert "lee,,ALPHA,read," in novate("user", "list")
    assert sam.get("/home/").url == "/portal/"
    for address in ("/portal/trades/", "/portal/payments/", "/defaults/", "/auctions/", "/venue/"):
        assert sam.get(address).status_code == 403


def test_a_key_is_rotated_once_and_never_beyond_the_persons_scopes(house):
    robin = signed_in("robin", scopes=["read"])
    old = make_key(robin, "read")
    shown = send_twice(robin, follow(robin, "/portal/keys/", "Rotate"), overlap_hours="0")
    assert recognise(re.search(r"nv_\w{70,}", shown)[0]).user_id == robin.user.pk
    assert not recognise(old)
    issue_key(scopes=["trade"], user=robin.user)
    refused = robin.post(follow(robin, "/portal/keys/", "Rotate"), {"overlap_hours": "1"})
    assert "do not have the trade scope" in text_of(refused)
    assert ApiKey.objects.count() == 3


def test_a_trade_that_names_only_the_member_goes_into_the_account_it_chooses(robin):
    submissions.submit([books.ticket("BETA-H", "ALPHA", trade_id="OPEN")], "BETA")
    address = follow(robin, follow(robin, TRADES, "OPEN"), "Accept")
    assert "Your side Receives fixed" in text_of(robin.get(address))
    for form in ({}, {"account": "GAMMA-H"}):
        assert robin.post(address, form).status_code == 422
    send_twice(robin, address, account="ALPHA-C2")
    assert live("ALPHA-C2") == [100_000_000]


def test_a_client_account_is_asked_for_and_the_request_withdrawn(robin):
    address = follow(robin, "/portal/accounts/", "Ask for a client account")
    details = {"type": "individual", "client_name": "Made-up Fund"}
    assert "is taken" in text_of(robin.post(address, details | {"code": "ALPHA-C1"}))
    assert "ALPHA-C9 Made-up Fund" in send_twice(robin, address, code="ALPHA-C9", **details)
    assert "Lapsed" in send_twice(robin, follow(robin, "/portal/accounts/", "Withdraw"))


def test_a_payment_leads_to_its_items_contracts_and_fixings(robin):
    _, own = books.trade(**closes.SEASONED)
    closes.close()
    closes.close(thursday := date(2020, 10, 15))
    net_payments(thursday, friday := date(2020, 10, 16))
    order = PaymentOrder.objects.get(member__code="ALPHA", value_date=friday)
    address = "/portal/payments/"
    for link in (order.reference, "Coupon", str(own.pk)):
        address = follow(robin, address, link)
    shown = text_of(robin.get(address))
    assert f"Amount {closes.fridays_coupon():,} USD" in shown
    assert "USD-LIBOR-3M 2020-07-14" in shown
