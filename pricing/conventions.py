"""The indices and calendars in force: the shipped ones, and whatever staff have added."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from itertools import compress
from weakref import WeakValueDictionary

from pricing.data_files import earlier_editions_from, indices_from, read_data
from pricing.dates.calendars import Calendar, joint_calendar
from pricing.dates.days import Ints
from pricing.dates.holidays import BusinessCentre, annual_dates
from pricing.dates.tenor import Tenor
from pricing.errors import PricingError
from pricing.indices import Index, IndexKind
from pricing.terms.schedule import Adjustment, Offset


@dataclass(frozen=True, eq=False)
class Conventions:
    """The indices and business centres that are known, with each currency's defaults.

    `standard_conventions` gives the shipped ones, and `extended` adds to them. By currency,
    `currency_calendars` names the calendar for payments and `initial_discounting` the discount
    index that a house starts on. Asking for anything unknown is a `PricingError`.
    """

    indices: Mapping[str, Index]
    centres: Mapping[str, BusinessCentre]
    currency_calendars: Mapping[str, str]
    initial_discounting: Mapping[str, str]
    # By index, the day from which the market discounts its currency on it.
    market_switches: Mapping[str, date] = field(default_factory=dict)
    # By index, its conventions before each change to them, oldest first.
    earlier_editions: Mapping[str, tuple[Index, ...]] = field(default_factory=dict)
    # The shipped indices and calendars, by name, that give way to a house's own.
    replaceable: frozenset[str] = frozenset()
    # Held weakly: a calendar takes megabytes, and caches keep superseded conventions alive.
    _calendars: WeakValueDictionary[str, Calendar] = field(
        default_factory=WeakValueDictionary, init=False, repr=False
    )

    def index(self, name: str, tenor: Tenor | str | None = None) -> Index:
        """Find an index by its name or an alias, in any case or punctuation.

        The tenor may be given apart from the name, as FpML gives it.
        """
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

    def edition(self, index: str) -> int:
        """How often the named index's conventions have changed. New terms record this number."""
        return len(self.earlier_editions.get(index, ()))

    def index_in_edition(self, name: str, edition: int) -> Index:
        """The index with the conventions that terms of that edition were registered under."""
        earlier = self.earlier_editions.get(name, ())
        return earlier[edition] if edition < len(earlier) else self.index(name)

    def market_discounting(self, day: date) -> dict[str, str]:
        """By currency, the index on which the cleared market discounted on `day`."""
        in_order = sorted(self.market_switches.items(), key=lambda switch: switch[1])
        moved = {self.indices[name].currency: name for name, since in in_order if since <= day}
        return {**self.initial_discounting, **moved}

    def fx_index(self, base_currency: str, currency: str) -> Index:
        """Find the FX index that is quoted in `currency` for one unit of `base_currency`."""
        for index in self.indices.values():
            if (index.base_currency, index.currency) == (base_currency, currency):
                return index
        raise PricingError(f"There is no FX index for {base_currency}/{currency}.")

    def calendar(self, name: str) -> Calendar:
        """Return the joint calendar of business centres whose codes are joined by `+`."""
        calendar = self._calendars.get(name)
        if calendar is None:
            centres = {self.centre(code) for code in name.split("+") if code.strip()}
            ordered = tuple(sorted(centres, key=lambda centre: centre.code))
            calendar = self._calendars[name] = joint_calendar(ordered)
        return calendar

    def centre(self, code: str) -> BusinessCentre:
        """Find a business centre by its code or an alias, in any case."""
        wanted = code.strip().upper()
        for centre in self.centres.values():
            if wanted == centre.code or wanted in centre.aliases:
                return centre
        raise PricingError(f"Unknown calendar {code.strip()!r}.")

    def currency_calendar(self, currency: str) -> Calendar:
        """Return the calendar of the days on which the currency can be paid."""
        if currency in self.currency_calendars:
            return self.calendar(self.currency_calendars[currency])
        for index in self.indices.values():
            if index.currency == currency:
                return self.calendar(index.calendar)
        raise PricingError(f"There is no calendar for {currency}.")

    def adjusted(self, days: Ints, adjustment: Adjustment) -> Ints:
        """Move each of these day numbers off holidays, as the adjustment says."""
        return self.calendar(adjustment.calendar).adjust_days(days, adjustment.rule)

    def shifted(self, days: Ints, offset: Offset) -> Ints:
        """Return the day number that lies at this offset from each of `days`."""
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
        keep_currencies: bool = False,
    ) -> "Conventions":
        """A copy with these added, or put in place of those with the same name.

        A new currency is discounted on its first overnight index, or else on its first term index.
        A currency that has only `replaceable` indices counts as new, unless `keep_currencies`.
        """
        indices, added = list(indices), {centre.code: centre for centre in centres}
        wider = replace(self, centres={**self.centres, **added})
        changed = dict(wider.centres)
        for is_open, listed in ((False, holidays), (True, business_days)):
            for code, days in (listed or {}).items():
                centre = changed[wider.centre(code).code]
                changed[centre.code] = _overruled(centre, frozenset(days), is_open)
        standing = [
            index
            for index in self.indices.values()
            if keep_currencies or index.name not in self.replaceable
        ]
        result = replace(
            self,
            indices=self._giving_way_to(indices) | {index.name: index for index in indices},
            centres=changed,
            currency_calendars={**self.currency_calendars, **self._calendars_of(indices, standing)},
            initial_discounting={**self.initial_discounting, **_discounting(indices, standing)},
            replaceable=self.replaceable - added.keys() - {index.name for index in indices},
        )
        for index in indices:
            result._check(index)
        return result._without_missing_discounting()

    def _giving_way_to(self, added: Sequence[Index]) -> dict[str, Index]:
        """The indices, less the names and aliases of replaceable ones that `added` take."""
        taken = {_key(name) for index in added for name in (index.name, *index.aliases)}
        kept = {}
        for name, index in self.indices.items():
            if not taken or name not in self.replaceable:
                kept[name] = index
            elif _key(name) not in taken:
                aliases = tuple(alias for alias in index.aliases if _key(alias) not in taken)
                kept[name] = index if aliases == index.aliases else replace(index, aliases=aliases)
        return kept

    def _calendars_of(self, added: Sequence[Index], standing: Sequence[Index]) -> dict[str, str]:
        """A currency that a house defines for itself is paid on its first index's calendar."""
        shipped = {i.currency for i in self.indices.values() if i.name in self.replaceable}
        free = shipped - {index.currency for index in standing}
        return {i.currency: i.calendar for i in reversed(added) if i.currency in free}

    def _without_missing_discounting(self) -> "Conventions":
        """Leaves out a discount index whose name now stands for something that cannot discount."""
        fit = {
            currency: name
            for currency, name in self.initial_discounting.items()
            if name in self.indices and self.indices[name].currency == currency
        }
        return self if fit == self.initial_discounting else replace(self, initial_discounting=fit)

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


def _discounting(added: Sequence[Index], standing: Sequence[Index]) -> dict[str, str]:
    """The discount index of each currency that `added` are the first to give a rate."""
    known = {index.currency for index in standing if not index.quotes_are_levels}
    discounting: dict[str, str] = {}
    for index in sorted(added, key=lambda index: index.kind is not IndexKind.OVERNIGHT):
        if not (index.currency in known or index.fixings_are_levels or index.settlement_index):
            discounting.setdefault(index.currency, index.name)
    return discounting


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
    """Return the indices and calendars that are shipped with Novate.

    Given `as_of`, the calendars leave out the changes that are listed as announced after that date.
    """
    announcements = read_data("calendars")["announcements"]
    return _shipped(tuple(bool(as_of and as_of < each["announced"]) for each in announcements))


@cache
def _shipped(unannounced: tuple[bool, ...]) -> Conventions:
    calendars, indices = read_data("calendars"), read_data("indices")
    centre_tables = calendars["centres"] | calendars["replaceable_centres"]
    centres = {code: BusinessCentre(code, **table) for code, table in centre_tables.items()}
    for change in compress(calendars["announcements"], unannounced):
        closed = annual_dates(change["annual"]) if "annual" in change else change["holidays"]
        centre = _overruled(centres[change["centre"]], frozenset(closed), is_open=True)
        opened = frozenset(change.get("business_days", ()))
        centres[centre.code] = _overruled(centre, opened, is_open=False)
    tables = indices["indices"] | read_data("fx")
    replaceable = indices_from(read_data("replaceable_indices"))
    return Conventions(
        indices=indices_from(tables) | replaceable,
        centres=centres,
        currency_calendars=calendars["currencies"],
        initial_discounting=indices["discounting"],
        market_switches=indices["market_switches"],
        earlier_editions=earlier_editions_from(tables),
        replaceable=frozenset({*replaceable, *calendars["replaceable_centres"]}),
    )
