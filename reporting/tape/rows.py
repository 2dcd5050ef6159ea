"""The tape's rows, in the columns of DTCC's cumulative rates file of 2019, spelt as there.

It shows what forms prices: each cleared trade once, and the swaps of a rate change. Compression,
allocation, transfers and cash compensation never appear.
"""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache, lru_cache
from itertools import islice
from typing import Any, NamedTuple

from django.conf import settings
from django.utils.crypto import salted_hmac

from backoffice.bulk import stream_rows
from clearing.money import round_money
from pricing import Family
from reporting.repositories.columns import BATCH
from reporting.repositories.directory import Directory, Listing
from reporting.repositories.happenings import Span, moment_sql
from reporting.repositories.instruments import UNITS, plain
from reporting.repositories.records import Leg, Period
from reporting.repositories.stencil import Records, Stencil, csv_line, line_stencil, row_stencil
from reporting.tape.disguise import SHIPPED_RULES, read_rules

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
# Identifiers are keyed hashes and rows are sorted by them, so neither reveals the booking order.
DEALS = f"""
    WITH deal AS (
        SELECT 'T' || id AS name, event_id, trade_date AS day, terms_id, effective_date,
            maturity_date, notional, fixed_rate, '' AS venue, CASE WHEN fees <> '[]' THEN (
                SELECT abs(sum((fee->>1)::numeric)) FROM jsonb_array_elements(fees) fee) END AS fee
        FROM clearing_trade WHERE event_id BETWEEN %(first)s AND %(last)s
        UNION ALL
        SELECT 'C' || id, opened_by_id, registered_on, terms_id, effective_date, maturity_date,
            abs(notional), fixed_rate, 'OFF', NULL
        FROM clearing_contract WHERE opened_by_id BETWEEN %(first)s AND %(last)s AND origin = 'pair'
    )
    SELECT terms_id, maturity_date - effective_date, notional::text, fee,
        'N' || left(md5(%(key)s || name), 16) COLLATE "C" AS identifier,
        left({moment_sql("day", "recorded_at")}, 19) COLLATE "C" AS executed,
        CASE reference WHEN %(own_venue)s THEN 'ON' ELSE venue END,
        effective_date::text, maturity_date::text, trim_scale(fixed_rate * 100)::text
    FROM deal JOIN clearing_event event ON event.id = event_id
    ORDER BY executed, identifier
"""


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
    fee: str


def tape_rows(span: Span, directory: Directory) -> Iterator[tuple[str, ...]]:
    return _filled(row_stencil(lambda deal: _cells(deal).values()), _deals(span, directory))


def tape_lines(span: Span, directory: Directory) -> Iterator[str]:
    """Every cell is quoted, as on the real tape."""
    return _filled(line_stencil(lambda deal: _cells(deal).values(), '"'), _deals(span, directory))


def _filled(stencil: Stencil, deals: Iterator[Deal]) -> Iterator[Any]:
    while batch := Records(islice(deals, BATCH), fixed=1):
        yield from stencil(batch)


def _deals(span: Span, directory: Directory) -> Iterator[Deal]:
    rules = read_rules(settings.TAPE_RULES or SHIPPED_RULES)
    cap_for = cache(rules.cap)
    shown_as = lru_cache(maxsize=100_000)(lambda size, cap: rules.shown(Decimal(size), cap))
    key = salted_hmac("public tape", "identifiers").hexdigest()
    params = {**span._asdict(), "key": key, "own_venue": OWN_VENUE}
    for terms_id, days, size, fee, *facts in stream_rows(DEALS, params):
        listing = directory.listings[terms_id]
        instrument = listing.instrument
        cap = cap_for(instrument.asset_class, instrument.legs[0].currency, days)
        shown = shown_as(size, cap)
        paid = _scaled(fee, cap / Decimal(size), instrument.settlement_currency) if fee else ""
        deal = Deal(listing, *facts, shown, shown, paid)  # type: ignore[call-arg]
        yield _as_forward(deal) if instrument.is_forward else deal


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
