from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import load, load_records
from backoffice.tables import Problems, Source
from backoffice.warnings import current_warnings
from clearing import signals
from clearing.models import Account, FailedCheck, MarketFlag, Member, Trade
from clearing.operations import business_days
from clearing.operations.allocations import Share, allocate
from clearing.operations.cancellations import amend_trade
from clearing.operations.market_data import record_quotes
from clearing.operations.registration import register_trades
from clearing.operations.transfers import transfer
from clearing.policies import CHECKS
from clearing.readers.market_data import quotes_on
from clearing.rules.checks import failure
from tests.clearing.api_examples import TRADE
from tests.support import books
from tests.support.books import TODAY, ticket, trade

LIBOR = {"index": "USD-LIBOR-3M", "effective_date": "2021-01-15"}
FRA = LIBOR | {"product": "fra", "fra_discounting": "AFMA", "maturity_date": "2022-01-10"}
ZERO_COUPON = LIBOR | {"product": "zero-coupon", "maturity_date": "2071-01-15"}


@pytest.fixture
def strict(market):
    CHECKS.set("enforce")
    books.allow_credit()


def par_pct():
    """The usual ticket is the five-year swap that the curve is fitted to."""
    return quotes_on(TODAY)["USD-SOFR"]["5Y"] * 100


def warnings():
    return {each.kind: each.title for each in current_warnings() if "checks" in each.kind}


@pytest.mark.parametrize("fixture", ["house", "market"])
def test_an_absurd_trade_is_refused_in_any_house(request, fixture):
    request.getfixturevalue(fixture)
    for terms, cause in [
        (FRA | {"fixed_rate_pct": "-100"}, "would be infinite"),
        (ZERO_COUPON | {"fixed_rate_pct": "75"}, "over a million times the notional"),
        (ZERO_COUPON | {"fixed_rate_pct": "10", "notional": "9e14"}, "it comes to USD 11"),
        ({"fixed_rate_pct": "99", "notional": "9e14", "maturity_date": "2060-10-16"}, "USD 3"),
    ]:
        with pytest.raises(Refusal, match=f"Sane check failed: .*{cause}"):
            load_records("trades", [TRADE | terms])
    assert not Trade.objects.exists()


@pytest.mark.parametrize("others", [0, 1], ids=["alone", "in a file"])
def test_the_price_band_is_300_bp_on_each_side(strict, others):
    def send(points, **terms):
        sent = ticket(rate_pct=round(par_pct() + Decimal(points), 8), **terms)
        return register_trades([sent, *(ticket() for _ in range(others))])

    for points, side in (("3.01", "above"), ("-3.01", "below")):
        with pytest.raises(Refusal, match=f"301.0 bp {side} par, {par_pct():.4f}%.*off_market"):
            send(points)
    send("3"), send("-3"), send("50", trade_date=date(2020, 10, 9))
    with pytest.raises(Refusal, match="Price check"):
        send("50", trade_date=date(2020, 10, 13))
    assert not FailedCheck.objects.exists()
    send("50", off_market=True)
    assert FailedCheck.objects.get().off_market
    assert warnings() == {}


def test_an_amendment_may_not_take_an_old_trade_much_further_from_par(strict):
    def old(trade_id, points, **terms):
        rate = round(par_pct() + Decimal(points), 8)
        return ticket(trade_id=trade_id, rate_pct=rate, trade_date=date(2020, 10, 1), **terms)

    register_trades([old("A", "5")])
    with pytest.raises(Refusal, match=r"Price check failed: .* 801.0 bp above par"):
        amend_trade("A", old("B", "8.01"), "Rate")
    amend_trade("A", old("B", "7.99"), "Rate")
    amend_trade("B", old("C", "50", off_market=True), "Rate")
    amend_trade("C", old("D", "5"), "Rate")


def test_a_refused_price_names_a_flagged_quote_of_its_index(strict):
    def flag(index):
        MarketFlag.objects.create(date=TODAY, index=index, tenor="5Y", value=1, reason="It moved.")

    flag("EUR-ESTR")
    with pytest.raises(Refusal, match="mark it off_market"):
        trade(rate_pct=20)
    flag("USD-SOFR")
    with pytest.raises(Refusal, match="quote for USD-SOFR 5Y on 2020-10-14 is flagged"):
        trade(rate_pct=20)


def test_a_fee_counts_in_the_price(strict):
    def fee(amount):
        return ((date(2020, 10, 16), Decimal(amount)),)

    trade(rate_pct=round(par_pct() + 4, 4), fees=fee(-20_000_000))
    with pytest.raises(Refusal, match="above par with its fees"):
        trade(fees=fee(20_000_000))


def test_an_ndf_is_held_to_a_tenth_of_the_forward(strict):
    record_quotes({(TODAY, "USD-BRL", tenor): Decimal(5) for tenor in ("1W", "1Y")})
    ndf = TRADE | {"index": "USD-BRL", "fixed_rate_pct": None}
    ndf |= {"effective_date": "2021-01-13", "maturity_date": "2021-01-15"}
    with pytest.raises(Refusal, match=r"fx_rate: .* 4.45 is 11.0% below the forward, 5, and"):
        load_records("trades", [ndf | {"fx_rate": "4.45"}])
    assert load_records("trades", [ndf | {"fx_rate": "5.5"}]).added == 1


def test_the_market_is_the_latest_that_the_house_has(house):
    CHECKS.set("enforce")
    books.allow_credit()
    with pytest.raises(Refusal, match=r"Eligible check failed.*no USD-SOFR quotes"):
        trade()
    books.load_sample_market(TODAY)
    trade()
    business_days.open_day(tomorrow := date(2020, 10, 15))
    first = ticket(trade_date=tomorrow)
    register_trades([first])
    quotes = quotes_on(TODAY)["USD-SOFR"]
    record_quotes({(tomorrow, "USD-SOFR", tenor): Decimal("0.05") for tenor in quotes})
    with pytest.raises(Refusal, match="below par"):
        trade(trade_date=tomorrow)
    assert register_trades([first]).skipped == 1


def test_a_house_that_warns_records_each_cause_once(house):
    assert warnings() == {"checks": "Checks are off."}
    Member.objects.filter(code="GAMMA").update(status="suspended")
    register_trades([ticket(trade_id="A"), ticket("GAMMA-H", trade_id="B"), ticket(trade_id="C")])
    assert sorted(FailedCheck.objects.values_list("subject", "others", "cause")) == [
        ("Trade A", 2, "the house cannot value it. There are no USD-SOFR quotes for 2020-10-14"),
        ("Trade B", 0, "the member GAMMA is suspended"),
    ]
    assert warnings()["failed-checks"] == "4 failed checks were let through today."


def test_transfers_and_allocations_are_checked_but_not_for_price(strict):
    trade("ALPHA-S", trade_id="BLOCK", rate_pct=20, off_market=True)
    Account.objects.filter(code="ALPHA-C1").update(status="suspended")
    cause = r"^Contract \d+: Eligible check failed: the account ALPHA-C1 is suspended$"
    with pytest.raises(Refusal, match=cause):
        allocate("A", "BLOCK", [Share("ALPHA-C1", percent=Decimal(100))])
    allocate("A", "BLOCK", [Share("ALPHA-C2", percent=Decimal(100))])
    with pytest.raises(Refusal, match=cause):
        transfer("T", "ALPHA-C2", "ALPHA-C1", None)
    Member.objects.filter(code="ALPHA").update(status="suspended")
    assert transfer("T", "ALPHA-C2", "GAMMA-H", None)[1]


def test_another_app_can_add_a_check(strict):
    def too_valuable(candidates, **_):
        worth = candidates.appraisal.value[0]
        return [failure("Size", 0, "notional", "it is large")] if worth > 1e6 else []

    signals.checking.connect(too_valuable)
    try:
        trade(notional=1000)
        with pytest.raises(Refusal, match="Size check failed: it is large"):
            trade()
    finally:
        signals.checking.disconnect(too_valuable)


def test_a_new_trade_needs_a_true_uti_and_no_fee_before_it(house, monkeypatch):
    faults = {
        "is not a UTI": ticket(uti="ABC123"),
        "2020-10-13 is before the trade date": ticket(fees=((date(2020, 10, 13), Decimal(5)),)),
    }
    for cause, faulty in faults.items():
        with pytest.raises(Refusal, match=cause):
            register_trades([faulty])
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("clearing.operations.registration.objections_to_new", lambda _: ())
        register_trades(list(faults.values()))
    assert register_trades(list(faults.values())).skipped == 2


def test_a_refused_file_gives_the_problems_of_every_stage_at_once(strict):
    changes = [
        {"notional": "many"},
        {},
        {"index": "USD-NONE"},
        {"fixed_rate_pct": ""},
        {"fixed_payer": "NOBODY"},
        {"trade_id": "T1", "notional": "5"},
        {"effective_date": "2019-01-16", "maturity_date": "2020-01-16"},
        {"fixed_rate_pct": "55"},
    ]
    rows = [TRADE, *((TRADE | {"trade_id": f"T{n}"} | c).values() for n, c in enumerate(changes))]
    text = "\n".join(map(",".join, rows)) + "\nTotal,,,,,175000005,,,"
    with pytest.raises(Problems) as refusal:
        load("trades", [Source("trades.csv", text.encode())])
    assert [(problem.row, problem.column) for problem in refusal.value.problems] == [
        *((2, "notional"), (4, "index"), (5, "fixed_rate_pct"), (6, "fixed_payer")),
        *((7, "trade_id"), (8, "maturity_date"), (9, "fixed_rate_pct"), (10, None)),
    ]
    assert not Trade.objects.exists()
