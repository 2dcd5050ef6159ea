"""The indices and calendars in force: the shipped ones, and whatever staff have added."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from importlib.resources import files
from itertools import compress
from typing import Any

from pricing.dates.calendars import Calendar, joint_calendar
from pricing.dates.days import Ints
from pricing.dates.holidays import BusinessCentre, annual_dates
from pricing.dates.tenor import Tenor
from pricing.errors import PricingError
from pricing.indices import Index, IndexKind
from pricing.terms.schedule import Adjustment, Offset


@dataclass(frozen=True, eq=False)
class Conventions:
    indices: Mapping[str, Index]
    centres: Mapping[str, BusinessCentre]
    currency_calendars: Mapping[str, str]
    initial_discounting: Mapping[str, str]
    # By index, the day from which the market discounts its currency on it.
    market_switches: Mapping[str, date] = field(default_factory=dict)
    _calendars: dict[str, Calendar] = field(default_factory=dict, init=False, repr=False)

    def index(self, name: str, tenor: Tenor | str | None = None) -> Index:
        """By name or alias, in any case or punctuation. FpML gives the tenor apart."""
        if tenor is None and name in self.indices:
            return self.indices[name]
        found = self._spellings.get(_key(name))
        if tenor is not None:
            tenor = Tenor.parse(tenor)
            if found is None or not _has_tenor(found, tenor):
                found = self._spellings.get(_key(f"{name}{tenor}"))
        if found is None:
            usual = self._spellings.get(_key(f"{name}3M"))
            hint = f" Its family has tenors, such as {usual.name}." if usual else ""
            raise PricingError(f"Unknown index {f'{name} {tenor}' if tenor else name!r}.{hint}")
        return found

    def market_discounting(self, day: date) -> dict[str, str]:
        """By currency, the index on which the cleared market discounted on `day`."""
        in_order = sorted(self.market_switches.items(), key=lambda switch: switch[1])
        moved = {self.indices[name].currency: name for name, since in in_order if since <= day}
        return {**self.initial_discounting, **moved}

    def fx_index(self, base_currency: str, currency: str) -> Index:
        for index in self.indices.values():
            if (index.base_currency, index.currency) == (base_currency, currency):
                return index
        raise PricingError(f"There is no FX index for {base_currency}/{currency}.")

    def calendar(self, name: str) -> Calendar:
        """Business centres joined by `+`."""
        if name not in self._calendars:
            centres = {self.centre(code) for code in name.split("+") if code.strip()}
            ordered = tuple(sorted(centres, key=lambda centre: centre.code))
            self._calendars[name] = joint_calendar(ordered)
        return self._calendars[name]

    def centre(self, code: str) -> BusinessCentre:
        wanted = code.strip().upper()
        for centre in self.centres.values():
            if wanted == centre.code or wanted in centre.aliases:
                return centre
        raise PricingError(f"Unknown calendar {code.strip()!r}.")

    def currency_calendar(self, currency: str) -> Calendar:
        """The days on which the currency can be paid."""
        if currency in self.currency_calendars:
            return self.calendar(self.currency_calendars[currency])
        for index in self.indices.values():
            if index.currency == currency:
                return self.calendar(index.calendar)
        raise PricingError(f"There is no calendar for {currency}.")

    def adjusted(self, days: Ints, adjustment: Adjustment) -> Ints:
        return self.calendar(adjustment.calendar).adjust_days(days, adjustment.rule)

    def shifted(self, days: Ints, offset: Offset) -> Ints:
        calendar = self.calendar(offset.calendar)
        if offset.in_business_days:
            return calendar.advance_days(days, offset.days)
        return calendar.adjust_days(days + offset.days, offset.rule)

    def extended(
        self,
        *,
        indices: Iterable[Index] = (),
        centres: Iterable[BusinessCentre] = (),
        holidays: Mapping[str, Iterable[date]] | None = None,
        business_days: Mapping[str, Iterable[date]] | None = None,
    ) -> "Conventions":
        """A copy with these added, or put in place of those with the same name.

        A new currency is discounted on its first overnight index, or else on its first term index.
        """
        indices = list(indices)
        wider = replace(self, centres={**self.centres, **{c.code: c for c in centres}})
        changed = dict(wider.centres)
        for is_open, listed in ((False, holidays), (True, business_days)):
            for code, days in (listed or {}).items():
                centre = changed[wider.centre(code).code]
                changed[centre.code] = _overruled(centre, frozenset(days), is_open)
        discounting = dict(self.initial_discounting)
        known = {index.currency for index in self.indices.values() if not index.quotes_are_levels}
        for index in sorted(indices, key=lambda index: index.kind is not IndexKind.OVERNIGHT):
            if not (index.currency in known or index.fixings_are_levels or index.settlement_index):
                discounting.setdefault(index.currency, index.name)
        result = replace(
            self,
            indices={**self.indices, **{index.name: index for index in indices}},
            centres=changed,
            initial_discounting=discounting,
        )
        for index in indices:
            result._check(index)
        return result

    def _check(self, index: Index) -> None:
        for code in f"{index.calendar}+{index.publication_calendar}".split("+"):
            self.centre(code)
        if index.settlement_index:
            fx = self.index(index.settlement_index)
            if fx.kind is not IndexKind.FX or fx.currency != index.currency:
                raise PricingError(f"{fx.name} is not an FX index for {index.currency}.")
        for name in (index.name, *index.aliases):
            if (other := self._spellings[_key(name)]) is not index:
                raise PricingError(f"{name!r} already stands for {other.name}.")

    @cached_property
    def _spellings(self) -> dict[str, Index]:
        latest_first = reversed(list(self.indices.values()))
        return {_key(name): i for i in latest_first for name in (i.name, *i.aliases)}


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name.upper().replace("€", "E"))).replace("12M", "1Y")


def _has_tenor(index: Index, tenor: Tenor) -> bool:
    """4W is 28D. An index with no tenor accepts any, since FpML sometimes gives it one."""
    return not index.tenor or Tenor.parse(index.tenor).rough_days == tenor.rough_days


def _overruled(centre: BusinessCentre, days: frozenset[date], is_open: bool) -> BusinessCentre:
    if is_open:
        return replace(centre, business_days=centre.business_days | days)
    return replace(
        centre, holidays=centre.holidays | days, business_days=centre.business_days - days
    )


def standard_conventions(as_of: date | None = None) -> Conventions:
    """The shipped conventions; given a date, without the listed `announcements` made after it."""
    announcements = _data("calendars")["announcements"]
    return _shipped(tuple(bool(as_of and as_of < each["announced"]) for each in announcements))


@cache
def _shipped(unannounced: tuple[bool, ...]) -> Conventions:
    calendars, indices = _data("calendars"), _data("indices")
    centres = {code: BusinessCentre(code, **table) for code, table in calendars["centres"].items()}
    for change in compress(calendars["announcements"], unannounced):
        closed = annual_dates(change["annual"]) if "annual" in change else change["holidays"]
        centre = _overruled(centres[change["centre"]], frozenset(closed), is_open=True)
        opened = frozenset(change.get("business_days", ()))
        centres[centre.code] = _overruled(centre, opened, is_open=False)
    tables = indices["indices"] | _data("fx")
    shipped = (index for name, table in tables.items() for index in _family(name, table))
    return Conventions(
        indices={index.name: index for index in shipped},
        centres=centres,
        currency_calendars=calendars["currencies"],
        initial_discounting=indices["discounting"],
        market_switches=indices["market_switches"],
    )


def _family(name: str, table: dict[str, Any]) -> Iterator[Index]:
    """One index, or one for each of the table's `tenors`."""
    shared = {key: value for key, value in table.items() if key not in ("tenors", "by_tenor")}
    if "tenors" not in table:
        yield Index(name, **shared)
    for tenor in table.get("tenors", ()):
        aliases = [f"{alias} {tenor}" for alias in table.get("aliases", ())]
        own = {"tenor": tenor, "aliases": aliases}
        yield Index(f"{name}-{tenor}", **shared | own | table.get("by_tenor", {}).get(tenor, {}))


@cache
def _data(name: str) -> dict[str, Any]:
    return tomllib.loads((files("pricing") / "data" / f"{name}.toml").read_text(encoding="utf-8"))
