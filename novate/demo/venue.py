"""A made-up NDF market: dealers fill the books, and a fund trades by order and by RFQ."""

import secrets
from decimal import Decimal
from itertools import permutations

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User

from backoffice.loading import load_records
from clearing.readers import business_date
from clearing.readers.market_data import load_market
from novate.demo.made_up import Record, made_up_lei, members
from pricing import Market
from venue.models import Execution, Instrument, Order, Status
from venue.operations.listings import shipped_listings
from venue.operations.orders import NewOrder, place_order
from venue.operations.quotes import Prices, answer_review, answer_rfq, stream_quotes
from venue.operations.rfqs import NewRfq, Share, accept_quote, request_quotes

# Any listed pair can be traded and cleared, so the house needs the market of each.
INDICES = tuple(pair.replace("/", "-") for pair in shipped_listings())
BUSY_PAIRS = ("USD/BRL", "USD/CNY", "USD/KRW")
DEALERS = ("ALDER", "BIRCH", "CEDAR")
FUND = "WILLOW"
FUND_ACCOUNTS = ("ALDER-C1", "ROWAN-C1")
MILLION = Decimal(1_000_000)


def participants() -> list[Record]:
    """Return the rows of a participants file: three dealers and a fund."""
    dealers: list[Record] = [
        {"code": each["code"], "name": each["name"], "lei": each["lei"]}
        | {"registration": "swap-dealer", "cti_code": 2, "allocates": False}
        for each in members()
        if each["code"] in DEALERS
    ]
    fund: Record = {"code": FUND, "name": "Willow Asset Management", "lei": made_up_lei(900)}
    fund |= {"registration": "cta", "cti_code": 4, "allocates": True}
    return [each | {"us_person": True, "financial_entity": True} for each in (*dealers, fund)]


def open_market() -> list[str]:
    """Admit the participants, fill the order books and trade. Return the lines to print."""
    traders, market = admit(limit=100_000_000), load_market(business_date.today())
    for pair in BUSY_PAIRS:
        for tenor in ("1M", "3M"):
            instrument = Instrument.objects.get(pair=pair, tenor=tenor)
            _fill_book(traders, market, instrument)
    _trade(traders, market)
    password = secrets.token_urlsafe(12)
    User.objects.filter(username__in=[user.username for user in traders.values()]).update(
        password=make_password(password)
    )
    resting = Order.objects.filter(status=Status.OPEN).count()
    trades, cleared = Execution.objects.count(), Execution.objects.filter(cleared=True).count()
    return [
        f"NDF venue: {resting} resting orders, {trades} trades, {cleared} cleared.",
        f"Trade at /venue/ as willow (a fund) or alder (a dealer), password {password}",
    ]


def admit(limit: int) -> dict[str, User]:
    """Admit the participants with credit lines of `limit`, and return each one's trader by code."""
    codes = (*DEALERS, FUND)
    routes = [*((code, f"{code}-H") for code in DEALERS), *((FUND, a) for a in FUND_ACCOUNTS)]
    load_records("participants", participants())
    load_records("traders", ({"trader": code.lower(), "participant": code} for code in codes))
    load_records("clearing-authorisations", ({"participant": p, "account": a} for p, a in routes))
    lines = (pair for pair in permutations(codes, 2) if set(pair) != {FUND, DEALERS[-1]})
    load_records(
        "credit-lines",
        ({"participant": p, "counterparty": c, "limit": limit} for p, c in lines),
    )
    return {code: User.objects.get(username=code.lower()) for code in codes}


def _forward(market: Market, instrument: Instrument, basis_points: int) -> Decimal:
    """The day's quoted forward, moved by so many hundredths of a percent."""
    quotes = market.quotes[instrument.pair_id.replace("/", "-")]
    level = Decimal(quotes[instrument.tenor]) * (1 + Decimal(basis_points) / 10_000)
    return round(level, instrument.pair.price_decimals)


def _fill_book(traders: dict[str, User], market: Market, instrument: Instrument) -> None:
    for away, dealer in enumerate(DEALERS, 1):
        for side, sign in (("buy", -1), ("sell", 1)):
            price, size = _forward(market, instrument, 3 * sign * away), 5 * away * MILLION
            for cleared in (True, False) if instrument.tenor == "1M" else (True,):
                order = NewOrder(instrument.symbol, side, size, price, cleared=cleared)
                place_order(traders[dealer], order)


def _trade(traders: dict[str, User], market: Market) -> None:
    fund, dealer = traders[FUND], traders[DEALERS[1]]
    real = Instrument.objects.get(symbol="USDBRL-1M")
    place_order(fund, NewOrder(real.symbol, "buy", 2 * MILLION, cleared=True, account="ROWAN-C1"))
    place_order(fund, NewOrder("USDKRW-1M", "sell", 1_000 * MILLION, currency="KRW"))
    shares = [Share(10 * MILLION, account) for account in FUND_ACCOUNTS]
    asked = NewRfq(
        "USD/BRL", "both", 20 * MILLION, DEALERS[:2], tenor="1M", cleared=True, allocations=shares
    )
    rfq = request_quotes(fund, asked)
    prices = Prices(_forward(market, real, -4), _forward(market, real, 4))
    bid, _ = answer_rfq(dealer, rfq.pk, prices)
    answer_review(dealer, accept_quote(fund, rfq.pk, bid.pk).pk, confirmed=True)
    stream_quotes(traders[DEALERS[0]], real.symbol, prices, 10 * MILLION, [FUND])
