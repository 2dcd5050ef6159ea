"""Finds out, before anything is booked, whether the day's market data is enough to close on."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction

from backoffice import audit
from backoffice.bulk import fetch
from backoffice.errors import Refusal, refusals
from backoffice.jobs import job, shard_count
from clearing.book import EVERY_EVENT, LIVE, account_shards, load_book
from clearing.market_data import discounting_on, load_market, quotes_on, record_quotes
from clearing.models import Terms
from clearing.reference import load_conventions
from margin.market import earlier_quotes
from margin.payments import coupons_due
from margin.variation import accruals, closing_values, last_close
from pricing import project


def indices_in_use(day: date) -> set[str]:
    """Those that the live contracts fix on or are discounted with."""
    query = f"SELECT DISTINCT terms_id FROM clearing_contract contract WHERE {LIVE}"
    live = [key for (key,) in fetch(query, {"date": day, "last_event": EVERY_EVENT})]
    conventions, discounting = load_conventions(day), discounting_on(day)

    def needs(terms: Terms) -> Iterator[str]:
        product = terms.product
        yield from product.indices
        if product.discount_currency in discounting:
            yield discounting[product.discount_currency]
        if product.settlement_currency != product.discount_currency:
            yield conventions.fx_index(product.discount_currency, product.settlement_currency).name

    return {name for terms in Terms.objects.filter(pk__in=live) for name in needs(terms)}


@transaction.atomic
def carry_quotes(day: date, indices: set[str], on_holiday_only: bool) -> dict[str, str]:
    """Record their last quotes for the indices that have none. Gives the dates they came from."""
    conventions = load_conventions(day)
    carried = {}
    for name, (last, quotes) in earlier_quotes(day).items():
        is_open = conventions.calendar(conventions.index(name).calendar).is_business_day(day)
        if name in indices and not (is_open and on_holiday_only):
            record_quotes({(day, name, tenor): value for tenor, value in quotes.items()})
            carried[name] = last.isoformat()
    if carried:
        audit.record("quotes.carried", day, **carried)
    return carried


def check_market(day: date, indices: set[str]) -> None:
    """Work out what the close will, and keep nothing, so that only what it needs is demanded."""
    try:
        shards = account_shards(shard_count())
        check_shard.fan_out([{"day": day, "accounts": shard} for shard in shards])
    except refusals() as refusal:
        if unquoted := sorted(indices - quotes_on(day).keys()):
            raise Refusal(
                f"{refusal}\nNot quoted: {', '.join(unquoted)}. Load the day's quotes, "
                "or carry the last ones forward (--carry-quotes)."
            ) from refusal
        raise
    since = last_close()
    accruals(load_market(day), since, closing_values(since))


@job("novate.check_shard", "Checking market data")
def check_shard(day: str, accounts: list[int]) -> None:
    market = load_market(date.fromisoformat(day))
    project(load_book(market.date, accounts).portfolio, market).present_values()
    coupons_due(market, last_close(), accounts)
