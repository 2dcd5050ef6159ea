"""The tape's rows, in the columns of DTCC's cumulative rates file of 2019, spelt as there.

It shows what forms prices: each cleared trade once, and the swaps of a rate change. Compression,
allocation, transfers and cash compensation never appear.
"""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from django.conf import settings
from django.utils.crypto import salted_hmac

from backoffice.bulk import stream_rows
from clearing.money import round_money
from pricing import Family
from reporting.repositories.directory import Directory, Listing
from reporting.repositories.instruments import UNITS, plain
from reporting.repositories.lifecycle import Span, moment_sql
from reporting.repositories.records import Leg, Period
from reporting.tape.disguise import SHIPPED_RULES, Disguise, read_rules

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
TAXONOMIES = {
    Family.OIS: "InterestRate:IRSwap:OIS",
    Family.BASIS: "InterestRate:IRSwap:Basis",
    Family.INFLATION: "InterestRate:IRSwap:Inflation",
    Family.FRA: "InterestRate:FRA",
    Family.NDF: "ForeignExchange:NDF",
}
LETTERS = {unit: letter for letter, unit in UNITS.items()}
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
    SELECT upper(left(md5(%(key)s || name), 16)),
        left({moment_sql("day", "recorded_at")}, 19), terms_id, effective_date, maturity_date,
        notional, fixed_rate, venue, fee
    FROM deal JOIN clearing_event event ON event.id = event_id
    ORDER BY 2, 1
"""


class Deal(NamedTuple):
    identifier: str
    executed: str
    terms_id: int
    effective: date
    maturity: date
    notional: Decimal
    rate: Decimal
    venue: str
    fee: Decimal | None


def tape_rows(span: Span, directory: Directory) -> Iterator[list[str]]:
    rules = read_rules(settings.TAPE_RULES or SHIPPED_RULES)
    constant = lru_cache(maxsize=4096)(lambda key: _product_cells(directory.listings[key]))
    disguised = lru_cache(maxsize=100_000)(lambda *size: _disguise(rules, *size))
    key = salted_hmac("public tape", "identifiers").hexdigest()
    for deal in map(Deal._make, stream_rows(DEALS, {**span._asdict(), "key": key})):
        cells = _deal_cells(deal, directory.listings[deal.terms_id], disguised)
        yield list((constant(deal.terms_id) | cells).values())


def _disguise(
    rules: Disguise, asset_class: str, currency: str, days: int, notional: Decimal
) -> tuple[str, Decimal]:
    """The notional as shown, and the share of it that is within the cap."""
    cap = rules.cap(asset_class, currency, days)
    return rules.shown(notional, cap), min(Decimal(1), cap / notional)


def _deal_cells(deal: Deal, listing: Listing, disguised: Callable) -> dict[str, str]:
    instrument = listing.instrument
    legs, days = instrument.legs, (deal.maturity - deal.effective).days
    shown, within_cap = disguised(instrument.asset_class, legs[0].currency, days, deal.notional)
    cells = {
        "DISSEMINATION_ID": f"N{deal.identifier}",
        "EXECUTION_TIMESTAMP": deal.executed,
        "EXECUTION_VENUE": deal.venue,
        "EFFECTIVE_DATE": deal.executed[:10] if instrument.is_forward else str(deal.effective),
        "END_DATE": str(deal.maturity),
        "ROUNDED_NOTIONAL_AMOUNT_1": shown,
        "ROUNDED_NOTIONAL_AMOUNT_2": shown,
    }
    if instrument.is_forward:
        # Worked from the amount shown, since two roundings of one size would narrow it down.
        other = Decimal(shown.rstrip("+").replace(",", "")) * deal.rate
        cells["ROUNDED_NOTIONAL_AMOUNT_2"] = f"{other:,.0f}" + "+" * shown.endswith("+")
        cells |= {"PRICE_NOTATION_TYPE": "Price", "PRICE_NOTATION": plain(deal.rate)}
    elif any(leg.own_rate is None for leg in legs):
        cells |= {"PRICE_NOTATION_TYPE": "Percent", "PRICE_NOTATION": plain(deal.rate * 100)}
    if deal.fee:
        currency = instrument.settlement_currency
        cells["ADDITIONAL_PRICE_NOTATION_TYPE"] = currency
        cells["ADDITIONAL_PRICE_NOTATION"] = f"{round_money(deal.fee * within_cap, currency):,f}"
    return cells


def _product_cells(listing: Listing) -> dict[str, str]:
    product, instrument, _ = listing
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
