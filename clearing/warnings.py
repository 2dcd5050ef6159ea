"""Calendars and indices that the house uses, and that are coming to their end."""

from collections.abc import Iterator

from backoffice.warnings import HouseWarning, warns
from clearing.models import Contract, Holiday
from clearing.policies import HOUSE_CALENDAR
from clearing.readers.expiries import current_outlook, needed_until
from clearing.rules.expiries import CALENDAR_NOTICE, HOLIDAYS_IN_A_LIST, Outlook


@warns
def endings() -> Iterator[HouseWarning]:
    if not (outlook := current_outlook()):
        return
    for code in sorted(outlook.ending(HOUSE_CALENDAR.standing().text.upper().split("+"))):
        yield ending_warning(outlook, code, "The house's own days follow it.")
    for name, last in sorted(needed_until(outlook).items()):
        if last > outlook.ends[name]:
            yield ending_warning(outlook, name, f"Live contracts need it until {last}.")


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
