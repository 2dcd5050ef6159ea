"""Which calendars and indices are coming to their end, and what rests on them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from pricing import BusinessCentre, Conventions
from pricing.terms.product import discount_currency

# Governments proclaim the next year's holidays by the autumn, so an earlier warning has no remedy.
CALENDAR_NOTICE = timedelta(days=90)
CESSATION_NOTICE = timedelta(days=180)
# Fewer than this are days declared late, and not a year's list.
HOLIDAYS_IN_A_LIST = 3

_NAME = re.compile(r'(?<=["+])[A-Z0-9][^"+]*')


def known_until(centre: BusinessCentre, today: date) -> date | None:
    """Return the last day for which the centre's holidays are known, or None if it has no end.

    Each further year counts once its holidays have been added. The days of the current year that
    have passed cannot be changed, so the next year's list also makes up for this one's.
    """
    added = Counter(day.year for day in centre.holidays)
    listed = {year for year, count in added.items() if count >= HOLIDAYS_IN_A_LIST}
    until = centre.listed_until
    if until is None:
        is_only_lists = listed and not (centre.rules or centre.annual)
        return date(max(listed), 12, 31) if is_only_lists else None
    year = max(until.year + 1, today.year)
    if year == today.year and year + 1 in listed:
        year += 1
    while year in listed:
        until, year = date(year, 12, 31), year + 1
    return until


@dataclass(frozen=True)
class Outlook:
    """The reference data as it stands on a business date, with each currency's discount index."""

    today: date
    conventions: Conventions
    discounting: Mapping[str, str]

    @cached_property
    def ends(self) -> dict[str, date]:
        """The last day of each calendar and index that has ended or soon will, by code or name."""
        calendars = {
            code: until
            for code, centre in self.conventions.centres.items()
            if (until := known_until(centre, self.today)) and until < self.today + CALENDAR_NOTICE
        }
        return calendars | {
            name: index.ceases_on
            for name, index in self.conventions.indices.items()
            if index.ceases_on and index.ceases_on < self.today + CESSATION_NOTICE
        }

    def ending(self, names: Iterable[str]) -> set[str]:
        """Return those that end among these calendars and indices, and the indices' calendars.

        Any other name is ignored.
        """
        found = set()
        for name in names:
            found.add(self._codes.get(name, name))
            if index := self.conventions.indices.get(name):
                calendars = f"{index.calendar}+{index.publication_calendar}".split("+")
                found.update(self._codes.get(code, code) for code in calendars)
        return found & self.ends.keys()

    def ending_under(self, definition: str, settlement_currency: str) -> set[str]:
        """Return those that end among what a stored product names, is paid on or discounts on.

        The names are picked out of its JSON, because reading every product would be far slower.
        """
        paid_on = self.conventions.currency_calendars.get(settlement_currency, "").split("+")
        discounted_on = self.discount_index(settlement_currency)
        return self.ending({*_NAME.findall(definition), *paid_on, discounted_on})

    def discount_index(self, settlement_currency: str) -> str:
        """Return the name of the index that discounts contracts settled in this currency."""
        return self.discounting.get(discount_currency(settlement_currency), "")

    @cached_property
    def _codes(self) -> dict[str, str]:
        centres = self.conventions.centres.values()
        return {alias: centre.code for centre in centres for alias in centre.aliases}
