"""The book and the market as a step read them: to read them again, and to see what came later."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any, Self

from django.db.models import Exists, FloatField, Max, OuterRef
from django.db.models.functions import Cast

from backoffice.errors import Refusal
from clearing.models import Contract, Event, Fixing, Quote, Termination, Terms
from clearing.readers.book import book_version, load_book
from clearing.readers.conventions import conventions_version, load_conventions
from clearing.readers.discounting import discounting_on
from clearing.readers.latest_quotes import LastQuotes, quotes_to_carry
from clearing.rules.book import Book
from compensation.models import Notice, Run
from compensation.rules.terms import is_compensated
from pricing import Conventions, IndexKind, Market
from pricing.sample_market import required_indices

AS_FLOAT = Cast("value", FloatField())
# These keep every account's future cash flows, so they change nobody's compensation.
NEUTRAL_EVENTS = (
    Event.Kind.NETTING,
    Event.Kind.BLENDING,
    Event.Kind.RESTORATION,
    Event.Kind.MATURITY,
)


@dataclass(frozen=True)
class Snapshot:
    """Pins the book and the market data that a notice reads for one day.

    History only grows, so the key of the last event, quote and fixing is enough to read them again
    exactly. A run stores its snapshot in `Run.inputs`, under the names of these fields.
    """

    day: date
    currency: str
    discounting: dict[str, str]
    conventions: str
    last_event: int
    event_count: int
    last_quote: int
    last_fixing: int
    # The families that are compensated, or None for all of them.
    families: Sequence[str] | None = None
    # Set for a run stored by release 0.1.0, whose curves stood on the conventions of that release.
    first_conventions: bool = False

    @classmethod
    def now(cls, notice: Notice, day: date) -> Self:
        """Pin what is known now about `day`. Refuse unless the old index discounts on that day."""
        discounting = discounting_on(day)
        if (index := discounting.get(notice.currency)) != notice.old_index:
            raise Refusal(
                f"On {day}, {notice.currency} is discounted on {index}, not {notice.old_index}."
            )
        last_quote, last_fixing = (
            model.objects.aggregate(last=Max("pk"))["last"] or 0 for model in (Quote, Fixing)
        )
        return cls(
            day,
            notice.currency,
            discounting,
            conventions_version(day),
            *book_version(day),
            last_quote,
            last_fixing,
            notice.terms.families,
        )

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        day = date.fromisoformat(stored["day"])
        fields: dict[str, Any] = {"first_conventions": True, **stored, "day": day}
        return cls(**fields)

    @classmethod
    def of_run(cls, run: Run) -> Self:
        """Return the snapshot that a stored run read."""
        return cls.from_json(run.inputs)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"day": self.day.isoformat()}

    def book(self, accounts: Collection[int] | None = None) -> Book:
        """Return the live contracts that the notice compensates, in the accounts given or all."""
        terms = compensated_terms(self.currency, self.families)
        return load_book(self.day, accounts, last_event=self.last_event, terms=terms)

    def market(self, include_official: bool = True) -> Market:
        """Return the day's market. Official quotes override loaded ones, unless left out."""
        quotes: dict[str, dict[str, float]] = defaultdict(dict)
        rows = Quote.objects.not_withdrawn(self.last_quote).filter(date=self.day)
        rows = rows if include_official else rows.filter(official=False)
        for quote in rows.order_by("official", "version"):
            quotes[quote.index][quote.tenor] = float(quote.value)
        fixings: dict[str, dict[date, float]] = defaultdict(dict)
        history = Fixing.objects.filter(date__lte=self.day, pk__lte=self.last_fixing)
        series = history.order_by("version").values_list("index", "date", AS_FLOAT)
        for index, day, value in series:
            fixings[index][day] = value
        conventions = load_conventions(self.day)
        if self.first_conventions:
            conventions = _as_first_released(conventions)
        return Market(
            self.day,
            conventions,
            dict(quotes),
            dict(fixings),
            self.discounting,
            first_reading=self.first_conventions,
        )

    def changes(self) -> list[str]:
        """Return a phrase for each thing that has arrived since and would alter the results."""
        return list(self._changes())

    def _changes(self) -> Iterator[str]:
        if self._book_changed():
            yield f"the book of {self.day} has changed"
        conventions = load_conventions()
        # Official quotes are the notice's own work, and follow from the loaded ones.
        later = Quote.objects.filter(date=self.day, pk__gt=self.last_quote)
        quoted, withdrawn = (
            later.filter(official=False, withdrawn=False),
            later.filter(withdrawn=True),
        )
        overnight = [i.name for i in conventions.indices.values() if i.kind is IndexKind.OVERNIGHT]
        fixed = Fixing.objects.filter(date__lte=self.day, pk__gt=self.last_fixing)
        known = fixed.exclude(date=self.day, index__in=overnight)
        for what, rows in (
            ("quotes have arrived", quoted),
            ("quotes have been withdrawn", withdrawn),
            ("fixings have arrived", known),
        ):
            arrived = set(rows.values_list("index", flat=True).distinct())
            if arrived and (names := arrived & self.indices_read(conventions)):
                yield f"{', '.join(sorted(names))} {what}"
        if conventions_version(self.day) != self.conventions:
            yield "indices or holidays have changed"

    def indices_read(self, conventions: Conventions, also: Collection[str] = ()) -> set[str]:
        """Return the names of the indices whose quotes or fixings the notice depends on.

        They are the currency's own, those of the compensated products, those in `also`, and any
        that their curves are built on.
        """
        stored = Terms.objects.filter(pk__in=compensated_terms(self.currency, self.families))
        used = {name for terms in stored for name in terms.product.indices}.union(also)
        own = {i.name for i in conventions.indices.values() if i.currency == self.currency}
        return own.union(required_indices(conventions, used, self.discounting))

    def _book_changed(self) -> bool:
        if book_version(self.day, self.last_event).event_count != self.event_count:
            return True
        later = Event.objects.filter(business_date__lte=self.day, pk__gt=self.last_event)
        later = later.exclude(kind__in=NEUTRAL_EVENTS)
        if not later.exists():
            return False
        terms = compensated_terms(self.currency, self.families)
        opens = Contract.objects.filter(opened_by=OuterRef("pk"), terms__in=terms)
        ends = Termination.objects.filter(event=OuterRef("pk"), contract__terms__in=terms)
        return later.filter(Exists(opens) | Exists(ends)).exists()


def _as_first_released(conventions: Conventions) -> Conventions:
    """Each index in its first edition, and with short swaps paying as often as long ones."""
    indices = {
        name: replace(conventions.index_in_edition(name, 0), single_period_up_to="")
        for name in conventions.indices
    }
    return replace(conventions, indices=indices)


def compensated_terms(currency: str, families: Collection[str] | None = None) -> list[int]:
    """Return the keys of the stored `Terms` that a notice for `currency` and `families` covers."""
    stored = Terms.objects.values_list("pk", "settlement_currency", "family")
    return [
        key
        for key, paid_in, family in stored
        if is_compensated(paid_in, family, currency, families)
    ]


def holiday_quotes(notice: Notice, snapshot: Snapshot, also: Collection[str] = ()) -> LastQuotes:
    """Return the last quotes of each index that a notice needs and whose market is shut that day.

    `also` names the indices of trades that are not in the book. The notice's own two indices
    always need the day's quotes.
    """
    read = snapshot.indices_read(load_conventions(snapshot.day), also)
    read -= {notice.old_index, notice.new_index}
    return quotes_to_carry(read, snapshot.day, on_holiday_only=True)
