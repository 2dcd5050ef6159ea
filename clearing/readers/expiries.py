"""Until when the live contracts need each calendar and index that is coming to its end."""

from datetime import date, timedelta

import numpy as np
from django.db.models import Max, QuerySet

from clearing.models import Contract, Terms
from clearing.readers.business_date import latest_day
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on
from clearing.rules.expiries import Outlook
from pricing import Portfolio, PricingError
from pricing.cessation import last_fixing_date

# A payment that lags the maturity may be converted at a fixing from after it, but not this long.
_FIXING_AFTER_MATURITY = timedelta(days=31)


def current_outlook() -> Outlook | None:
    """Return the outlook from the business date, or None before the first has been opened."""
    day = latest_day()
    return Outlook(day.date, load_conventions(day.date), discounting_on(day.date)) if day else None


def needed_until(outlook: Outlook) -> dict[str, date]:
    """Return the last day on which live contracts need each calendar or index that is ending.

    A calendar or a discount index is needed until maturity, and any other index until its last
    fixing. The book is read only if some stored terms are affected.
    """
    stored = Terms.objects.values_list("pk", "definition", "settlement_currency")
    affected = {
        pk: (names, outlook.discount_index(currency))
        for pk, definition, currency in stored
        if (names := outlook.ending_under(definition, currency))
    }
    live = Contract.objects.live_on(outlook.today)
    maturities = live.filter(terms__in=affected).values_list("terms").annotate(Max("maturity_date"))
    needed: dict[str, date] = {}
    fixing_on: dict[str, dict[int, date]] = {}
    for terms, last in maturities:
        names, discount_index = affected[terms]
        for name in names:
            if name in outlook.conventions.indices and name != discount_index:
                fixing_on.setdefault(name, {})[terms] = last
            else:
                needed[name] = max(last, needed.get(name, last))
    for name, lasts in fixing_on.items():
        fixing = _last_fixing(outlook, name, live.filter(terms__in=lasts), max(lasts.values()))
        needed[name] = max(fixing, needed.get(name, fixing))
    return needed


def _last_fixing(outlook: Outlook, index: str, contracts: QuerySet[Contract], last: date) -> date:
    """The last fixing that the contracts need, or the index's own last day if that is later.

    Those that mature `last` are tried first, which rules out most of a large book unread.
    """

    def latest(some: QuerySet[Contract]) -> date:
        found = last_fixing_date(_schedules(some), outlook.conventions, index, outlook.today)
        return max(found or date.min, outlook.ends[index])

    try:
        so_far = latest(contracts.filter(maturity_date=last))
        return latest(contracts.filter(maturity_date__gt=so_far - _FIXING_AFTER_MATURITY))
    except PricingError:  # A schedule that cannot be built must not take the home page with it.
        return last


def _schedules(contracts: QuerySet[Contract]) -> Portfolio:
    """One contract of unit notional for each distinct product and pair of dates."""
    rows = contracts.order_by().values_list("terms", "effective_date", "maturity_date").distinct()
    terms, effective, maturity = np.array(list(rows), dtype=object).reshape(-1, 3).T
    used, product = np.unique(terms.astype(np.int64), return_inverse=True)
    products = [each.product for each in Terms.objects.filter(pk__in=used.tolist()).order_by("pk")]
    ones = np.ones(len(product))
    return Portfolio(products, product, effective, maturity, ones, ones)
