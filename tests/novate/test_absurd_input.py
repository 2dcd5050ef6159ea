"""After well-formed but absurd input, a close completes, or does after the remedy that it gives.

`ABSURD_SEEDS=200` makes the run longer.
"""

import os
import random
import re
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest

from backoffice.failures import refusals
from clearing.readers import business_date
from clearing.readers.market_data import quotes_on
from tests.margin.closes import SEASONED
from tests.support.api import api
from tests.support.books import TODAY, USD_INDICES, allow_credit, load_sample_market, trade
from tests.support.fpml import example
from tests.venue.desks import open_venue

THURSDAY, FRIDAY = date(2020, 10, 15), date(2020, 10, 16)
RATES = ["-100", "-99.99", "-50", "-5", "0", "0.0000001", "1", "55", "74.9", "100"]
INDICES = [*USD_INDICES, "USD-BRL"]
MOST_REMEDIES = 4


def absurd_trade(draw, number):
    effective, maturity = draw(
        [
            ("2020-10-19", "2020-10-20"),
            ("2020-10-19", "2070-10-19"),
            ("2021-02-01", "2022-01-27"),
            ("1999-01-04", "2021-01-04"),
            ("2060-01-05", "2061-01-05"),
        ]
    )
    kind = draw([{}, {}, {"product": "zero-coupon"}, {"product": "fra", "fra_discounting": "AFMA"}])
    return kind | {
        "trade_id": f"ABSURD{number}",
        "trade_date": str(THURSDAY),
        "fixed_payer": "ALPHA-C1",
        "fixed_receiver": draw(["ALPHA-H", "ALPHA-C2"]),
        "index": draw([*USD_INDICES, "USD-LIBOR-3M", "EUR-EURIBOR-6M", "GBP-SONIA"]),
        "notional": draw(["0.01", "1000000", "10000000000", "999999999999999"]),
        "fixed_rate_pct": draw(RATES),
        "effective_date": effective,
        "maturity_date": maturity,
        "off_market": draw(["true", "true", "false"]),
    }


def absurd_message(draw, number):
    """The example NDF, at another size, rate and fixing date."""
    dollars = draw([100, 5_000_000, 10**14])
    rate = Decimal(draw(["0.0001", "0.01", "5.65", "5.65", "565", "999999"]))
    return example(
        "ndf",
        ("X-FPML-NDF", f"ABSURD{number}"),
        ("M-3", f"M-{number}"),
        (">5000000<", f">{dollars}<"),
        (">28250000<", f">{dollars * rate:f}<"),
        (">5.65<", f">{rate}<"),
        ("2021-01-19", draw(["2021-01-19", "2020-10-15", "1999-01-19"])),
    )


def absurd_order(draw):
    """Only the real has quotes."""
    return {
        "instrument": draw(["USDBRL-1M", "USDBRL-1M", "USDIDR-3M", "USDCNY-12M"]),
        "quantity": draw(["0.01", "1000000", "10000000000"]),
        "price": draw(["0.01", "5.6", "5.6", "560", "999999"]),
        "cleared": True,
    }


def absurd_quote(draw):
    tenor = draw(["1W", "3M", "1Y", "5Y", "17M", "60Y"])
    return {"date": THURSDAY, "index": draw(USD_INDICES), "tenor": tenor, "rate_pct": draw(RATES)}


def absurd_fixing(draw):
    day = draw(["2020-07-14", "2020-10-13", "2020-10-14", "2020-10-15"])
    return {"date": day, "index": draw(USD_INDICES), "rate_pct": draw(RATES)}


def close_by_its_remedies(novate, draw, right_quotes):
    day, options = business_date.today(), []
    for _ in range(MOST_REMEDIES):
        try:
            return novate("end_of_day", *options)
        except refusals() as refusal:
            said = str(refusal)
        offered = re.findall(r"`novate end_of_day (--[a-z-]+)`", said)
        named = set(re.findall(r"trade (ABSURD\d+|NDF\w+)", said))
        if named and "cancel_trade" in said and draw([True, False]):
            for trade_id in named:
                novate("cancel_trade", trade_id, "--reason", "Booked in error")
        elif offered:
            options += offered
        else:
            assert re.search(r"(?i)(correct|load).*(quote|fixing)", said), said
            for index, quotes in quotes_on(day).items():
                for tenor in quotes.keys() - right_quotes[index].keys():
                    novate("withdraw_quote", day, index, tenor)
            load_sample_market(day, indices=INDICES)
    pytest.fail(f"The house is stuck: {said}")


@pytest.mark.parametrize("seed", range(int(os.environ.get("ABSURD_SEEDS", 4))))
def test_no_absurd_input_leaves_the_house_stuck(market, novate, settings, tmp_path, seed):
    settings.OUTBOX, draw = tmp_path / "outbox", random.Random(seed).choice
    trade()
    trade(**SEASONED)
    novate("end_of_day", "--date", TODAY)
    load_sample_market(THURSDAY, indices=INDICES)
    right_quotes, alpha = quotes_on(THURSDAY), api("ALPHA")
    seller, buyer = (api(user=desk.user) for desk in open_venue()[:2])
    novate("policy", "checks", ["warn", "enforce"][seed % 2])
    allow_credit(10**12)

    def load(kind, row):
        (path := tmp_path / "rows.csv").write_text(
            f"{','.join(row)}\n{','.join(map(str, row.values()))}\n"
        )
        with suppress(*refusals()):
            novate("load", kind, path)

    for number in range(4):
        load("trades", absurd_trade(draw, number))
        assert alpha.post("/api/v1/trades/", absurd_trade(draw, number + 4)).status_code < 500
    for number in range(8, 10):
        (path := tmp_path / "message.xml").write_bytes(absurd_message(draw, number).data)
        with suppress(*refusals()):
            novate("load", "fpml", path)
        order = absurd_order(draw)
        for trader, side in [(seller, "sell"), (buyer, "buy")]:
            assert trader.post("venue/orders/", order | {"side": side}).status_code in (201, 422)
    for _ in range(draw([0, 1, 2])):
        load("quotes", absurd_quote(draw))
        load("fixings", absurd_fixing(draw))

    close_by_its_remedies(novate, draw, right_quotes)
    load_sample_market(FRIDAY, indices=INDICES)
    close_by_its_remedies(novate, draw, quotes_on(FRIDAY))
    assert business_date.today() > FRIDAY
