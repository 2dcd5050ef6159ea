"""The tape's rows, in the columns of DTCC's cumulative rates file of 2019, spelt as there.

It shows what forms prices: each cleared trade once, and the swaps of a rate change. Compression,
allocation, transfers and cash compensation never appear. A cancelled trade is shown again, as a
CANCEL that names its first row.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clearing.rules.history import Executions
from clearing.rules.money import round_money
from clearing.rules.units import from_cents, from_rate_units
from reporting.rules.rounding_and_caps import RoundingAndCaps
from reporting.rules.trade_reports.columns import Column, Lookup, Records, column, each
from reporting.rules.trade_reports.instruments import UNITS, percent, plain
from reporting.rules.trade_reports.pages import page_of, page_slices
from reporting.rules.trade_reports.records import Leg, Period, ReferenceData, ReportedProduct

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
LETTERS = {unit: letter for letter, unit in UNITS.items()}


class Deal(NamedTuple):
    """One row of the tape: the product, which decides the layout, and the deal's own text."""

    reported: ReportedProduct
    identifier: str
    executed: str
    venue: str
    effective: str
    maturity: str
    price: str
    notional: str
    second_notional: str
    fee: str = ""
    cancels: str = ""  # The identifier of the row that this one withdraws.


def deals(
    executions: Executions,
    venue_events: Sequence[int],
    rules: RoundingAndCaps,
    reference: ReferenceData,
) -> Iterator[Records]:
    """Yield pages of a `Deal` for each execution, with its notional rounded and capped.

    `venue_events` are the events that cleared trades made on the house's own venue.
    """

    @lru_cache(maxsize=100_000)
    def cap_for(terms_id: int, days: int, day: date) -> Decimal:
        instrument = reference.product(terms_id).instrument
        asset_class = instrument.classification.asset_class.cftc
        first, last = instrument.legs[0].currency, instrument.legs[-1].currency
        return rules.cap(asset_class, first, days, day, against=last)

    @lru_cache(maxsize=100_000)
    def shown(cents: int, cap: Decimal) -> str:
        return rules.shown(from_cents(cents), cap)

    for rows in page_slices(len(executions.event)):
        page = page_of(executions, rows)
        days = (page.maturity - page.effective).astype(np.int64)
        dealt = each(datetime.date, page.executed).tolist()
        caps = list(map(cap_for, page.terms.tolist(), days.tolist(), dealt))
        notionals = column(map(shown, page.cents.tolist(), caps))
        products = Lookup(reference.product, page.terms)
        venues = np.full(len(days), "", object)
        venues[page.is_compensating] = "OFF"
        venues[np.isin(page.event, venue_events)] = "ON"
        columns = {
            "reported": products.results(),
            "identifier": column(map(_identifier, page.pseudonym.tolist())),
            "executed": each(datetime.isoformat, page.executed),
            "venue": venues,
            "effective": each(date.isoformat, page.effective),
            "maturity": each(date.isoformat, page.maturity),
            "price": each(_percent, page.rate),
            "notional": notionals,
            "second_notional": notionals,
            "fee": _fees(page, caps, products["instrument.settlement_currency"]),
            "cancels": each(_identifier, page.cancels),
        }
        yield Records(Deal, 1, columns).amended(products.mask("instrument.is_forward"), _as_forward)


def cells(deal: Deal) -> Iterable[str]:
    """Return a deal's row of the tape, in the order of `COLUMNS`."""
    instrument = deal.reported.instrument
    row = _product_cells(deal.reported) | {
        "DISSEMINATION_ID": deal.identifier,
        "ORIGINAL_DISSEMINATION_ID": deal.cancels,
        "ACTION": "CANCEL" if deal.cancels else "NEW",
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
        row["PRICE_NOTATION_TYPE"] = "Price" if instrument.is_forward else "Percent"
        row["PRICE_NOTATION"] = deal.price
    return row.values()


def _identifier(pseudonym: int) -> str:
    return "N" + pseudonym.to_bytes(8).hex() if pseudonym else ""


@lru_cache(maxsize=50_000)
def _percent(rate_units: int) -> str:
    return percent(from_rate_units(rate_units))


def _fees(page: Executions, caps: Sequence[Decimal], currencies: Column) -> Column:
    """A fee shrinks with a capped notional, or it would give the true size away."""
    fees = np.full(len(caps), "", object)
    for at in np.flatnonzero(page.fee_cents).tolist():
        share_within_cap = min(caps[at] / from_cents(page.cents[at]), Decimal(1))
        fee = round_money(from_cents(page.fee_cents[at]) * share_within_cap, currencies[at])
        fees[at] = f"{fee:,f}"
    return fees


def _as_forward(deal: Deal) -> Deal:
    """The second amount comes from the first as shown: two roundings would narrow the size down."""
    rate = Decimal(deal.price) / 100
    other = Decimal(deal.notional.rstrip("+").replace(",", "")) * rate
    capped = "+" if deal.notional.endswith("+") else ""
    return deal._replace(
        effective=deal.executed[:10],
        price=plain(rate),
        second_notional=f"{other:,.0f}{capped}",
    )


def _product_cells(reported: ReportedProduct) -> dict[str, str]:
    product, instrument = reported.product, reported.instrument
    row = dict.fromkeys(COLUMNS, "") | {
        "CLEARED": "C",
        "INDICATION_OF_OTHER_PRICE_AFFECTING_TERM": "N",
        "BLOCK_TRADES_AND_LARGE_NOTIONAL_OFF-FACILITY_SWAPS": "N",
        "SETTLEMENT_CURRENCY": instrument.settlement_currency,
        "ASSET_CLASS": instrument.classification.asset_class.cftc,
        "TAXONOMY": instrument.classification.taxonomy,
        "PRICE_FORMING_CONTINUATION_DATA": "Trade",
    }
    if any(leg.notional_steps or leg.rate_steps for leg in product.legs):
        row["INDICATION_OF_OTHER_PRICE_AFFECTING_TERM"] = "Y"
    if product.legs and not instrument.is_forward:
        first_leg = min(product.legs, key=lambda leg: not leg.receives)
        row["DAY_COUNT_CONVENTION"] = first_leg.day_count
    if product.spread or product.family.is_priced_by_spread:
        row |= {"PRICE_NOTATION2_TYPE": "Percent", "PRICE_NOTATION2": plain(product.spread * 100)}
    for number, leg in enumerate(instrument.legs[:2], start=1):
        row |= {f"{name}_{number}": cell for name, cell in _leg_cells(leg, reported).items()}
    return row


def _leg_cells(leg: Leg, reported: ReportedProduct) -> dict[str, str]:
    return {
        "UNDERLYING_ASSET": leg.currency
        if reported.instrument.is_forward
        else leg.index or "FIXED",
        "NOTIONAL_CURRENCY": leg.currency,
        "PAYMENT_FREQUENCY": _frequency(leg.payment),
        "RESET_FREQUENCY": _frequency(leg.reset),
    }


def _frequency(period: Period) -> str:
    return period.multiplier + LETTERS.get(period.unit, "")
