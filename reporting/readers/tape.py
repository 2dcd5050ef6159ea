"""The tape's rows, in the columns of DTCC's cumulative rates file of 2019, spelt as there.

It shows what forms prices: each cleared trade once, and the swaps of a rate change. Compression,
allocation, transfers and cash compensation never appear.
"""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from django.conf import settings
from django.utils.crypto import salted_hmac
from numpy.typing import NDArray

from backoffice.bulk import read_arrays
from clearing.rules.money import from_cents, round_money
from pricing import Family
from reporting.rules.rounding_and_caps import SHIPPED_RULES, read_rules
from reporting.trade_reports.columns import Records, Shared, column, each
from reporting.trade_reports.directory import Directory, Listing
from reporting.trade_reports.instruments import UNITS, plain
from reporting.trade_reports.lifecycle_events import Span, moment_sql
from reporting.trade_reports.pages import in_pages
from reporting.trade_reports.records import Leg, Period
from reporting.trade_reports.stencil import csv_line, line_stencil, row_stencil

COLUMNS = """
    DISSEMINATION_ID ORIGINAL_DISSEMINATION_ID ACTION EXECUTION_TIMESTAMP CLEARED
    INDICATION_OF_COLLATERALIZATION INDICATION_OF_END_USER_EXCEPTION
    INDICATION_OF_OTHER_PRICE_AFFECTING_TERM BLOCK_TRADES_AND_LARGE_NOTIONAL_OFF-FACILITY_SWAPS
    EXECUTION_VENUE EFFECTIVE_DATE END_DATE DAY_COUNT_CONVENTION SETTLEMENT_CURRENCY ASSET_CLASS
    SUB-ASSET_CLASS_FOR_OTHER_COMMODITY TAXONOMY PRICE_FORMING_CONTINUATION_DATA UNDERLYING_ASSET_1
    UNDERLYING_ASSET_2 PRICE_NOTATION_TYPE PRICE_NOTATION ADDITIONAL_PRICE_NOTATION_TYPE
    ADDITIONAL_PRICE_NOTATION NOTIONAL_CURRENCY_1 NOTIONAL_CURRENCY_2 ROUNDED_NOTIONAL_AMOUNT_1
    ROUNDED_NOTIONAL_AMOUNT_2 PAYMENT_FREQUENCY_1 PAYMENT_FREQUENCY_2 RESET_FREQUENCY_1
    RESET_FREQUENCY_2 EMBEDED_OPTION OPTION_STRIKE_PRICE OPTION_TYPE OPTION_FAMILY OPTION_CURRENCY
    OPTION_PREMIUM OPTION_LOCK_PERIOD OPTION_EXPIRATION_DATE PRICE_NOTATION2_TYPE PRICE_NOTATION2
    PRICE_NOTATION3_TYPE PRICE_NOTATION3
""".split()  # noqa: SIM905 (forty-four names read better as a paragraph)
HEADER = csv_line(COLUMNS, quote='"')
TAXONOMIES = {
    Family.OIS: "InterestRate:IRSwap:OIS",
    Family.BASIS: "InterestRate:IRSwap:Basis",
    Family.INFLATION: "InterestRate:IRSwap:Inflation",
    Family.FRA: "InterestRate:FRA",
    Family.NDF: "ForeignExchange:NDF",
}
LETTERS = {unit: letter for letter, unit in UNITS.items()}
OWN_VENUE = "NDF venue"  # The reference under which the house's venue clears its trades.
VENUES = ("", "OFF", "ON")
# Identifiers are keyed hashes and rows are sorted by them, so neither reveals the booking order.
DEALS = f"""
    WITH deal AS (
        SELECT 'T' || id AS name, event_id, trade_date AS day, terms_id, effective_date,
            maturity_date, notional, fixed_rate, 0 AS venue, CASE WHEN fees <> '[]' THEN (
                SELECT abs(sum((fee->>1)::numeric)) FROM jsonb_array_elements(fees) fee) END AS fee
        FROM clearing_trade WHERE event_id BETWEEN %(first)s AND %(last)s
        UNION ALL
        SELECT 'C' || id, opened_by_id, registered_on, terms_id, effective_date, maturity_date,
            abs(notional), fixed_rate, {VENUES.index("OFF")}, NULL
        FROM clearing_contract WHERE opened_by_id BETWEEN %(first)s AND %(last)s AND origin = 'pair'
    )
    SELECT ('x' || left(md5(%(key)s || name), 16))::bit(64)::int8,
        floor(date_part('epoch', {moment_sql("day", "recorded_at")}))::int8,
        CASE reference WHEN %(own_venue)s THEN {VENUES.index("ON")} ELSE venue END, terms_id,
        (notional * 100)::int8, (fixed_rate * 1e10)::int8, (coalesce(fee, 0) * 100)::int8,
        effective_date, maturity_date
    FROM deal JOIN clearing_event event ON event.id = event_id
"""
FIGURES = {
    **dict.fromkeys(("hash", "executed", "venue", "terms", "cents", "rate", "fee"), "i8"),
    **{"effective": "date", "maturity": "date"},
}


class Deal(NamedTuple):
    """A row's own figures, as they are shown."""

    listing: Listing
    identifier: str
    executed: str
    venue: str
    effective: str
    maturity: str
    price: str
    notional: str
    second_notional: str
    fee: str = ""


def tape_rows(span: Span, directory: Directory) -> Iterator[tuple[str, ...]]:
    stencil = row_stencil(lambda deal: _cells(deal).values())
    return chain.from_iterable(map(stencil, _deals(span, directory)))


def tape_lines(span: Span, directory: Directory) -> Iterator[list[str]]:
    """A page at a time. Every cell is quoted, as on the real tape."""
    stencil = line_stencil(lambda deal: _cells(deal).values(), quote='"')
    return (list(stencil(deals)) for deals in _deals(span, directory))


def _deals(span: Span, directory: Directory) -> Iterator[Records]:
    rules = read_rules(settings.TAPE_RULES or SHIPPED_RULES)

    @lru_cache(maxsize=100_000)
    def cap_for(terms_id: int, days: int) -> Decimal:
        instrument = directory.listings[terms_id].instrument
        return rules.cap(instrument.asset_class, instrument.legs[0].currency, days)

    shown_as = lru_cache(maxsize=100_000)(lambda cents, cap: rules.shown(from_cents(cents), cap))
    for found in _figures(span):
        days = (found["maturity"] - found["effective"]).astype(np.int64)
        caps = list(map(cap_for, found["terms"].tolist(), days.tolist()))
        shown = column(map(shown_as, found["cents"].tolist(), caps))
        listings = Shared(directory.listings.__getitem__, found["terms"])
        currencies, fees = (
            listings["instrument.settlement_currency"],
            np.full(len(days), "", object),
        )
        for at in np.flatnonzero(found["fee"]).tolist():
            within_cap = caps[at] / from_cents(found["cents"][at])
            fees[at] = _scaled(from_cents(found["fee"][at]), within_cap, currencies[at])
        columns = {
            "listing": listings.itself(),
            "identifier": column(map("N%016x".__mod__, found["hash"].tolist())),
            "executed": each(datetime.isoformat, found["executed"].astype("datetime64[s]")),
            "venue": each(VENUES.__getitem__, found["venue"]),
            "effective": each(date.isoformat, found["effective"]),
            "maturity": each(date.isoformat, found["maturity"]),
            "price": each(_percent, found["rate"]),
            "notional": shown,
            "second_notional": shown,
            "fee": fees,
        }
        deals = Records(Deal, 1, columns)
        yield deals.amended(listings.flags("instrument.is_forward"), _as_forward)


def _figures(span: Span) -> Iterator[dict[str, NDArray[Any]]]:
    key = salted_hmac("public tape", "identifiers").hexdigest()
    found = read_arrays(DEALS, {**span._asdict(), "key": key, "own_venue": OWN_VENUE}, FIGURES)
    found["hash"] = found["hash"].view(np.uint64)
    return in_pages(found, np.lexsort((found["hash"], found["executed"])))


@lru_cache(maxsize=50_000)
def _percent(rate_units: int) -> str:
    return plain(Decimal(rate_units).scaleb(-8))


def _scaled(fee: Decimal, share_within_cap: Decimal, currency: str) -> str:
    """A fee shrinks with a capped notional, or it would give the true size away."""
    return f"{round_money(fee * min(share_within_cap, Decimal(1)), currency):,f}"


def _as_forward(deal: Deal) -> Deal:
    """The second amount comes from the first as shown: two roundings would narrow the size down."""
    rate = Decimal(deal.price) / 100
    other = Decimal(deal.notional.rstrip("+").replace(",", "")) * rate
    return deal._replace(
        effective=deal.executed[:10],
        price=plain(rate),
        second_notional=f"{other:,.0f}" + "+" * deal.notional.endswith("+"),
    )


def _cells(deal: Deal) -> dict[str, str]:
    instrument = deal.listing.instrument
    cells = _product_cells(deal.listing) | {
        "DISSEMINATION_ID": deal.identifier,
        "EXECUTION_TIMESTAMP": deal.executed,
        "EXECUTION_VENUE": deal.venue,
        "EFFECTIVE_DATE": deal.effective,
        "END_DATE": deal.maturity,
        "ROUNDED_NOTIONAL_AMOUNT_1": deal.notional,
        "ROUNDED_NOTIONAL_AMOUNT_2": deal.second_notional,
        "ADDITIONAL_PRICE_NOTATION_TYPE": deal.fee and instrument.settlement_currency,
        "ADDITIONAL_PRICE_NOTATION": deal.fee,
    }
    if any(leg.own_rate is None for leg in instrument.legs):
        cells["PRICE_NOTATION_TYPE"] = "Price" if instrument.is_forward else "Percent"
        cells["PRICE_NOTATION"] = deal.price
    return cells


def _product_cells(listing: Listing) -> dict[str, str]:
    product, instrument = listing.product, listing.instrument
    cells = dict.fromkeys(COLUMNS, "") | {
        "ACTION": "NEW",
        "CLEARED": "C",
        "INDICATION_OF_OTHER_PRICE_AFFECTING_TERM": "N",
        "BLOCK_TRADES_AND_LARGE_NOTIONAL_OFF-FACILITY_SWAPS": "N",
        "SETTLEMENT_CURRENCY": instrument.settlement_currency,
        "ASSET_CLASS": instrument.asset_class,
        "TAXONOMY": TAXONOMIES.get(product.family, "InterestRate:IRSwap:FixedFloat"),
        "PRICE_FORMING_CONTINUATION_DATA": "Trade",
    }
    if any(leg.notional_steps or leg.rate_steps for leg in product.legs):
        cells["INDICATION_OF_OTHER_PRICE_AFFECTING_TERM"] = "Y"
    if product.legs and not instrument.is_forward:
        cells["DAY_COUNT_CONVENTION"] = min(product.legs, key=lambda x: not x.receives).day_count
    if product.spread or product.family is Family.BASIS:
        cells |= {"PRICE_NOTATION2_TYPE": "Percent", "PRICE_NOTATION2": plain(product.spread * 100)}
    for number, leg in enumerate(instrument.legs[:2], start=1):
        cells |= {f"{name}_{number}": cell for name, cell in _leg_cells(leg, listing).items()}
    return cells


def _leg_cells(leg: Leg, listing: Listing) -> dict[str, str]:
    return {
        "UNDERLYING_ASSET": leg.currency if listing.instrument.is_forward else leg.index or "FIXED",
        "NOTIONAL_CURRENCY": leg.currency,
        "PAYMENT_FREQUENCY": _frequency(leg.payment),
        "RESET_FREQUENCY": _frequency(leg.reset),
    }


def _frequency(period: Period) -> str:
    return period.multiplier + LETTERS.get(period.unit, "")
