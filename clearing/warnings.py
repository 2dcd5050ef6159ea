"""Checks that are off or were failed, and calendars and indices that are coming to their end."""

from collections.abc import Iterator

from django.db.models import F, Sum

from backoffice.models import PolicyValue
from backoffice.warnings import HouseWarning, warns
from clearing.models import Contract, FailedCheck, Holiday
from clearing.policies import CHECKS, HOUSE_CALENDAR, Checks
from clearing.readers.business_date import latest_day
from clearing.readers.expiries import current_outlook, needed_until
from clearing.rules.expiries import CALENDAR_NOTICE, HOLIDAYS_IN_A_LIST, Outlook


@warns
def checks_off() -> Iterator[HouseWarning]:
    """Warn that checks are not enforced, and of what failed one on the business date."""
    if CHECKS.value() == Checks.WARN:
        yield HouseWarning(
            "checks",
            "Checks are off.",
            "A trade that cannot be valued, is far from par or is for a suspended account is "
            "recorded under Failed checks, but not refused.",
            "Turn them on under Policies, or with `novate policy checks enforce`.",
            PolicyValue,
        )
    day = latest_day()
    failed = FailedCheck.objects.filter(business_date=day.date, off_market=False) if day else None
    if failed is not None and (count := failed.aggregate(all=Sum(F("others") + 1))["all"]):
        yield HouseWarning(
            "failed-checks",
            f"{count:,} failed {'check was' if count == 1 else 'checks were'} let through today.",
            "The house only warned, so the trades were cleared. They may stop the close.",
            "Look at each under Failed checks. Load what is missing, or cancel the trade.",
            FailedCheck,
        )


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
