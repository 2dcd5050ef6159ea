"""Calendars and indices that the house uses, and that are coming to their end."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
from django.db.models import Max, QuerySet

from backoffice.warnings import HouseWarning, warns
from clearing.models import Contract, Holiday, Terms
from clearing.policies import HOUSE_CALENDAR
from clearing.readers.business_date import latest_day
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on
from clearing.rules.expiries import CALENDAR_NOTICE, HOLIDAYS_IN_A_LIST, Outlook
from pricing import Portfolio, PricingError
from pricing.cessation import last_fixing_date

# A payment that lags the maturity may be converted at a fixing from after it, but not this long.
_FIXING_AFTER_MATURITY = timedelta(days=31)


def current_outlook() -> Outlook | None:
    """Return the outlook from the business date, or None before the first has been opened."""
    day = latest_day()
    return Outlook(day.date, load_conventions(day.date), discounting_on(day.date)) if day else None


@warns
def endings() -> Iterator[HouseWarning]:
    if not (outlook := current_outlook()):
        return
    for code in sorted(outlook.ending(HOUSE_CALENDAR.standing().text.upper().split("+"))):
        yield ending_warning(outlook, code, "The house's own days follow it.")
    for name, last in sorted(_needed_until(outlook).items()):
        if last > outlook.ends[name]:
            yield ending_warning(outlook, name, f"Live contracts need it until {last}.")


def _needed_until(outlook: Outlook) -> dict[str, date]:
    """The last day on which each is needed. The book is read only if some terms are affected.

    A calendar or a discount index is needed until maturity, and any other until its last fixing.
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


def ending_warning(outlook: Outlook, name: str, use: str) -> HouseWarning:
    """Warn of a calendar or an index in `outlook.ends`. `use` is a sentence on who needs it."""
    if name in outlook.conventions.centres:
        return _calendar_warning(outlook, name, use)
    return _index_warning(outlook, name, use)


def _calendar_warning(outlook: Outlook, code: str, use: str) -> HouseWarning:
    end, today = outlook.ends[code], outlook.today
    first, last = max(end.year + 1, today.year), (today + CALENDAR_NOTICE).year
    years = f"{first}" if first >= last else f"{first} and {last}"
    return HouseWarning(
        "calendar",
        f"The {outlook.conventions.centres[code].name} calendar, {code}, "
        f"{'ran' if end < today else 'runs'} out on {end}.",
        f"{use} After that date, its moving holidays are taken for business days.",
        f"Load its holidays for {years}, under Holidays or with `novate load holidays FILE`. "
        f"A year counts once it has at least {HOLIDAYS_IN_A_LIST} new ones.",
        Holiday,
    )


def _index_warning(outlook: Outlook, name: str, use: str) -> HouseWarning:
    index = outlook.conventions.indices[name]
    successor = index.successor or "another index"
    if outlook.discounting.get(index.currency) == name:
        remedy = (
            f"It discounts {index.currency}: issue a rate-change notice to move to {successor}."
        )
    else:
        remedy = (
            f"Have the members replace those contracts with ones on {successor}. Until then, each "
            "close needs quotes and fixings under the old name, at the agreed fallback rate."
        )
    tense = "ceased" if index.has_ceased(outlook.today) else "ceases"
    return HouseWarning("index", f"{name} {tense} on {index.ceases_on}.", use, remedy, Contract)
