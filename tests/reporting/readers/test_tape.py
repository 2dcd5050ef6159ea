import csv
import io
import zipfile
from datetime import date
from decimal import Decimal

from clearing.operations.registration import register_trades
from reporting.rules.trade_reports.tape import COLUMNS
from tests.reporting.lifecycle import FAMILIES, happen, like, rate_change
from tests.reporting.schemas import shared_path
from tests.support import rows
from tests.support.books import ticket, trade


def filled(row):
    return {name: cell for name, cell in row.items() if cell and name != "DISSEMINATION_ID"}


def test_the_columns_are_those_of_the_real_tape():
    with zipfile.ZipFile(shared_path("public/tape/CUMULATIVE_RATES_2019_03_20.zip")) as archive:
        assert next(csv.reader(io.TextIOWrapper(archive.open(archive.namelist()[0])))) == COLUMNS


def test_a_trade_appears_once_capped_and_with_nothing_that_names_it(novate, house):
    fees = ((date(2020, 10, 20), Decimal(1000)),)
    contract, _ = trade(notional=480_000_000, rate_pct="2.465", index="USD-LIBOR-3M", fees=fees)
    happen("transfer", [contract], like(contract, "transfer", account_id=house["GAMMA-H"].pk))
    [row] = rows(novate("export", "public-tape"))
    assert filled(row) == {
        "ACTION": "NEW",
        "EXECUTION_TIMESTAMP": "2020-10-14T23:59:59",
        "CLEARED": "C",
        "INDICATION_OF_OTHER_PRICE_AFFECTING_TERM": "N",
        "BLOCK_TRADES_AND_LARGE_NOTIONAL_OFF-FACILITY_SWAPS": "N",
        "EFFECTIVE_DATE": "2020-10-16",
        "END_DATE": "2025-10-16",
        "DAY_COUNT_CONVENTION": "30/360",
        "SETTLEMENT_CURRENCY": "USD",
        "ASSET_CLASS": "IR",
        "TAXONOMY": "InterestRate:IRSwap:FixedFloat",
        "PRICE_FORMING_CONTINUATION_DATA": "Trade",
        "UNDERLYING_ASSET_1": "FIXED",
        "UNDERLYING_ASSET_2": "USD-LIBOR-3M",
        "PRICE_NOTATION_TYPE": "Percent",
        "PRICE_NOTATION": "2.465",
        "ADDITIONAL_PRICE_NOTATION_TYPE": "USD",
        "ADDITIONAL_PRICE_NOTATION": "500.00",
        "NOTIONAL_CURRENCY_1": "USD",
        "NOTIONAL_CURRENCY_2": "USD",
        "ROUNDED_NOTIONAL_AMOUNT_1": "240,000,000+",
        "ROUNDED_NOTIONAL_AMOUNT_2": "240,000,000+",
        "PAYMENT_FREQUENCY_1": "6M",
        "PAYMENT_FREQUENCY_2": "3M",
        "RESET_FREQUENCY_2": "3M",
    }


def test_pairs_show_the_mid_and_auction_cash_does_not_appear(novate, house):
    rate_change(house)
    tape = novate("export", "public-tape")
    first, second = rows(tape)
    assert filled(first) == filled(second)
    assert (first["PRICE_NOTATION"], first["PRICE_NOTATION2"]) == ("0.3", "0.02125")
    assert "234.56" not in tape


def test_an_ndfs_second_amount_gives_nothing_more_away(novate, house):
    register_trades([ticket(notional=10_400_000, **FAMILIES["ndf"])], reference="NDF venue")
    [row] = rows(novate("export", "public-tape"))
    shown = row["ROUNDED_NOTIONAL_AMOUNT_1"], row["ROUNDED_NOTIONAL_AMOUNT_2"]
    assert shown == ("10,000,000", "56,125,000")
    assert (row["TAXONOMY"], row["PRICE_NOTATION"]) == ("ForeignExchange:NDF", "5.6125")
    assert row["EXECUTION_VENUE"] == "ON"
