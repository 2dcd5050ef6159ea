"""Calendars and indices that the house uses, and that are coming to their end."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Max

from backoffice.warnings import HouseWarning, warns
from clearing.business_date import latest_day
from clearing.discounting import discounting_on
from clearing.expiries import CALENDAR_NOTICE, HOLIDAYS_IN_A_LIST, Outlook
from clearing.models import Contract, Holiday, Terms
from clearing.policies import HOUSE_CALENDAR
from clearing.reference import load_conventions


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
    """The last maturity that rests on each. The book is read only if some terms are affected."""
    stored = Terms.objects.values_list("pk", "definition", "settlement_currency")
    affected = {pk: names for pk, *terms in stored if (names := outlook.ending_under(*terms))}
    live = Contract.objects.live_on(outlook.today).filter(terms__in=affected)
    needed: dict[str, date] = {}
    for terms, last in live.values_list("terms").annotate(Max("maturity_date")):
        for name in affected[terms]:
            needed[name] = max(last, needed.get(name, last))
    return needed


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
