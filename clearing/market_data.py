"""Records quotes and fixings, and reads them back as a date's market."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction

from backoffice import audit
from backoffice.bulk import fetch
from backoffice.loading import Loaded
from backoffice.locks import lock
from clearing.discounting import discounting_on
from clearing.discounting import switch_discounting as switch_discounting
from clearing.models import Fixing, Quote
from clearing.reference import conventions_version, load_conventions
from pricing import Market
from pricing.history import published_by

QuoteKey = tuple[date, str, str]  # Date, index, tenor.
FixingKey = tuple[date, str]


@transaction.atomic
def record_quotes(values: Mapping[QuoteKey, Decimal], official: bool = False) -> Loaded:
    """Add a version of each quote that differs from the latest of its kind, loaded or official."""
    lock("quotes")
    latest: dict[QuoteKey, Decimal] = {}
    versions: dict[QuoteKey, int] = defaultdict(int)
    for quote in Quote.objects.filter(date__in={key[0] for key in values}).order_by("version"):
        key = (quote.date, quote.index, quote.tenor)
        versions[key] = quote.version
        if quote.official == official:
            latest[key] = quote.value
    new = [key for key, value in values.items() if latest.get(key) != value]
    Quote.objects.bulk_create(
        (
            Quote(
                date=key[0],
                index=key[1],
                tenor=key[2],
                value=values[key],
                version=versions[key] + 1,
                official=official,
                recorded_by=audit.actor_name(),
            )
            for key in new
        ),
        batch_size=5000,
    )
    return _outcome(len(values), len(new), sum(key in latest for key in new))


@transaction.atomic
def record_fixings(values: Mapping[FixingKey, Decimal]) -> Loaded:
    """Add a version of each fixing that differs from the latest."""
    lock("fixings")
    stored = Fixing.objects.filter(index__in={index for _, index in values}).order_by("version")
    rows = stored.values_list("date", "index", "value", "version")
    latest = {(day, index): (value, version) for day, index, value, version in rows}
    new = [key for key, value in values.items() if key not in latest or latest[key][0] != value]
    Fixing.objects.bulk_create(
        (
            Fixing(
                date=key[0],
                index=key[1],
                value=values[key],
                version=latest[key][1] + 1 if key in latest else 1,
                recorded_by=audit.actor_name(),
            )
            for key in new
        ),
        batch_size=5000,
    )
    return _outcome(len(values), len(new), sum(key in latest for key in new))


def _outcome(given: int, written: int, changed: int) -> Loaded:
    return Loaded(added=written - changed, changed=changed, skipped=given - written)


def quotes_on(day: date, include_official: bool = True) -> dict[str, dict[str, Decimal]]:
    """The quotes in force, by index and tenor: official over loaded, later over earlier."""
    rows = Quote.objects.filter(date=day).order_by("official", "version")
    if not include_official:
        rows = rows.filter(official=False)
    quotes: dict[str, dict[str, Decimal]] = {}
    for index, tenor, value in rows.values_list("index", "tenor", "value"):
        quotes.setdefault(index, {})[tenor] = value
    return quotes


def fixings_up_to(day: date) -> dict[str, dict[date, float]]:
    rows = fetch(
        """
        SELECT index, array_agg(date), array_agg(value::float8)
        FROM (SELECT DISTINCT ON (index, date) * FROM clearing_fixing WHERE date <= %s
              ORDER BY index, date, version DESC) latest
        GROUP BY index
        """,
        [day],
    )
    return {index: dict(zip(dates, values, strict=True)) for index, dates, values in rows}


def load_market(day: date) -> Market:
    conventions = load_conventions(day)
    quotes = {
        index: {tenor: float(value) for tenor, value in tenors.items()}
        for index, tenors in quotes_on(day).items()
    }
    fixings = published_by(day, conventions, fixings_up_to(day))
    return Market(day, conventions, quotes, fixings, discounting_on(day))


def market_digest(day: date) -> str:
    """Changes whenever `load_market(day)` would. History only grows, so counts are enough."""
    usual = load_conventions(day).initial_discounting
    state = (
        Quote.objects.filter(date=day).count(),
        Fixing.objects.filter(date__lte=day).count(),
        {key: index for key, index in discounting_on(day).items() if index != usual.get(key)},
        conventions_version(day),
    )
    return hashlib.sha256(repr(state).encode()).hexdigest()
