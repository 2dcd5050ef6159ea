"""A house that runs on today's real date, with every family and every kind of event."""

import gzip
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

import pricing
from backoffice.loading import load_records
from clearing.models import Contract, Event, Terms
from clearing.operations import booking, ledger
from clearing.operations.cancellations import cancel_trade
from clearing.operations.terms import terms_id
from clearing.readers import business_date
from clearing.rules.contracts import NewContract
from novate.demo import standing_data
from novate.demo.made_up import load_market
from novate.end_of_day import close_day
from reporting.models import DailyReport, Fault
from reporting.rules.iso20022 import timestamp
from reporting.rules.trade_reports.part45 import PRIOR_UTI
from tests.defaults.on_the_day import bid
from tests.margin.closes import deposit
from tests.reporting.lifecycle import CONVENTIONS, UTI, happen, like, uti
from tests.reporting.schemas import assert_valid, texts
from tests.support import rows
from tests.support.books import open_house, trade

INDICES = ("USD-SOFR", "USD-FEDFUNDS", "EUR-ESTR", "EUR-EURIBOR-6M", "USD-CPI-U", "KRW-CD-3M")
EURIBOR = "EUR-EURIBOR-6M"


@pytest.fixture
def live(db):
    """On a day that the house is shut, it is the last day on which it was open."""
    today = timezone.now().date()
    while not CONVENTIONS.calendar("USNY+EUTA").is_business_day(today):
        today -= timedelta(1)
    load_market([*INDICES, "USD-BRL", "EUR-USD"], [today], today - timedelta(400))
    return today, open_house(today)


def book_everything(today, house):
    start = date(today.year + 1, 3, 15)
    dates = {"trade_date": today, "effective_date": start}

    def deal(product, years=5, sides=("ALPHA-H", "BETA-N1"), **more):
        more = dates | {"maturity_date": start.replace(year=start.year + years)} | more
        return trade(*sides, product=product, **more)

    def standard(index, **terms):
        return pricing.standard_product(CONVENTIONS, index, **terms)

    steps = (pricing.Step(start.replace(year=start.year + 2), Decimal("0.5")),)
    for index in INDICES:
        deal(standard(index), sides=("DELTA-F1", "GAMMA-G1"), fees=((start, Decimal(900)),))
    deal(standard("USD-SOFR", notional_steps=steps), uti=f"{house['BETA-H'].member.lei}ORIGINAL1")
    deal(standard(EURIBOR, zero_coupon=True))
    deal(pricing.basis_product(CONVENTIONS, "USD-SOFR", "USD-FEDFUNDS"), rate_pct=0)
    deal(pricing.fra_product(CONVENTIONS, EURIBOR), maturity_date=start.replace(month=9))
    fixing, value_date = pricing.ndf_dates(CONVENTIONS, "USD-BRL", today, "3M")
    ndf = {"effective_date": fixing, "maturity_date": value_date, "fixed_rate": Decimal("5.4")}
    deal(pricing.ndf_product(CONVENTIONS, "USD-BRL"), **ndf)

    sofr = standard("USD-SOFR")
    deal(sofr, trade_id="MISTAKE")
    cancel_trade("MISTAKE", "Booked twice")
    for kind, origin in [("allocation",) * 2, ("transfer",) * 2]:
        held, _ = deal(sofr, sides=("BETA-H", "ALPHA-S"))
        happen(kind, [held], like(held, origin, account_id=house["ALPHA-C1"].pk))
    for kind in Event.COMPRESSION_KINDS:
        held, _ = deal(sofr)
        [successor] = happen(kind, [held], like(held, "compression"))
    pair = (terms_id(sofr), start, start.replace(year=start.year + 2))
    sides = [("ALPHA-H", 1), ("BETA-H", -1)]
    swaps = [
        NewContract(house[c].pk, *pair, Decimal(n * 10**6), Decimal(0), "pair") for c, n in sides
    ]
    happen("rate-change", [], *swaps)
    cash = [
        ledger.Posting(house[c].pk, "winner-amount", "USD", Decimal(n), start) for c, n in sides
    ]
    booking.book_cash("cash", "Made-up rate change", cash)
    return held, successor


def test_a_close_on_the_real_date_breaks_no_rule(live, outbox, novate):
    today, house = live
    ended, successor = book_everything(today, house)
    assert {terms.product.family for terms in Terms.objects.all()} == set(pricing.Family)
    assert set(Event.Kind) - set(Event.objects.values_list("kind", flat=True)) == {"maturity"}
    standing_data.supply()
    said = [(ended, "CORR"), (successor, "CORR"), (successor, "EROR"), (successor, "REVI")]
    corrections = [
        {"repository": repository, "uti": uti(contract), "action_type": action, "reason": "Why"}
        for repository in ("cftc", "emir")
        for contract, action in said
    ]
    load_records("repository-corrections", corrections)
    close_day()

    assert list(Fault.objects.values_list("rule", "action", "subject")) == []
    assert DailyReport.objects.get().faulty == 0
    assert rows(novate("check_report", outbox)) == []
    files = {p.name: gzip.decompress(p.read_bytes()) for p in outbox.glob("reports/*/*.xml.gz")}
    for message in files.values():
        assert_valid(message)
    events = b"".join(files[f"auth030-{today}-events-001.xml.gz"].splitlines())
    assert len(texts(events, "New")) == Contract.objects.count()
    assert set(texts(events, "PdctClssfctn")) == {
        *("SRCCSC", "SRHCSC", "SRHDSC", "SRACSC", "SRZCSC", "SRGCSC", "SRDCSC", "JRIXFC", "JFTXFC")
    }
    assert set(texts(events, "Fxd/Rate/Rate")) == {"0", "1"}
    corrected = files[f"auth030-{today}-events-002.xml.gz"]
    assert texts(corrected, "Crrctn/CmonTradData/TxData/EarlyTermntnDt") == [str(today)]

    forward = {"effective_date": today + timedelta(90), "maturity_date": today + timedelta(900)}
    trade(trade_date=business_date.today(), **forward)
    stamps = {row["Execution timestamp"] for row in rows(novate("export", "trade-repository"))}
    assert max(stamps) <= timestamp(timezone.now())


def test_a_defaults_porting_and_auction_break_no_rule(live, outbox, novate):
    today, house = live
    start = date(today.year + 1, 3, 15)
    terms = {
        "product": pricing.standard_product(CONVENTIONS, "USD-SOFR"),
        "trade_date": today,
        "effective_date": start,
        "maturity_date": start.replace(year=start.year + 5),
    }
    defaulted = [trade("GAMMA-H", code, **terms)[0] for code in ("ALPHA-C1", "ALPHA-H")]
    deposit(house["ALPHA-C1"], Decimal(10**8))
    novate("default", "ALPHA", "declare", "--reason", "Insolvent.")
    novate("default", "ALPHA", "port", "--account", "ALPHA-C1", "--to", "BETA")
    novate("default", "ALPHA", "auction")
    bid(BETA=-3, DELTA=-2)
    novate("default", "ALPHA", "award")
    standing_data.supply()
    close_day()

    assert list(Fault.objects.values_list("rule", "action", "subject")) == []
    assert rows(novate("check_report", outbox)) == []
    for path in outbox.glob("reports/*/*.xml.gz"):
        assert_valid(gzip.decompress(path.read_bytes()))
    sent = gzip.decompress((outbox / f"reports/{today}/part45-{today}-events.csv.gz").read_bytes())
    moved = [row for row in rows(sent.decode()) if row["Event type"] == "NOVA"]
    assert [row["Action type"] for row in moved] == ["TERM", "NEWT"] * 2
    assert [row[UTI] for row in moved[::2]] == list(map(uti, defaulted))
    assert [(row[PRIOR_UTI], row["Clearing member"]) for row in moved[1::2]] == [
        (uti(defaulted[0]), house["BETA-H"].member.lei),
        (uti(defaulted[1]), house["DELTA-H"].member.lei),
    ]
