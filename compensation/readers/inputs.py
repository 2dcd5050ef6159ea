"""The book and the market as a step read them: to read them again, and to see what came later.

History only grows, so the last row of each kind pins them down.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any, Self

from django.db.models import Exists, FloatField, Max, OuterRef
from django.db.models.functions import Cast

from backoffice.errors import Refusal
from clearing.models import Account, Contract, Event, Fixing, Quote, Termination, Terms
from clearing.readers.book import LIVE, book_version, read_book
from clearing.readers.conventions import conventions_version, load_conventions
from clearing.readers.discounting import discounting_on
from clearing.rules.book import Book
from compensation.models import Notice
from compensation.rules.risk import Accounts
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
class Inputs:
    day: date
    currency: str
    discounting: dict[str, str]
    conventions: str
    last_event: int
    event_count: int
    last_quote: int
    last_fixing: int
    # Those that are compensated. None: all of them.
    families: Sequence[str] | None = None
    # Set for a run stored by release 0.1.0, whose curves stood on the conventions of that release.
    first_conventions: bool = False

    @classmethod
    def now(cls, notice: Notice, day: date) -> Self:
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

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"day": self.day.isoformat()}

    def book(self, accounts: Collection[int] | None = None) -> Book:
        """The live contracts that the notice compensates."""
        condition = f"{LIVE} AND terms_id = ANY(%(terms)s::int4[])"
        if accounts is not None:
            condition += " AND account_id = ANY(%(accounts)s::int8[])"
        return read_book(
            condition,
            {
                "date": self.day,
                "last_event": self.last_event,
                "terms": affected_terms(self.currency, self.families),
                "accounts": list(accounts or ()),
            },
        )

    def market(self, include_official: bool = True) -> Market:
        quotes: dict[str, dict[str, float]] = defaultdict(dict)
        rows = Quote.objects.filter(date=self.day, pk__lte=self.last_quote)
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
        """What has arrived since, and would alter the figures."""
        return list(self._changes())

    def _changes(self) -> Iterator[str]:
        if self._book_changed():
            yield f"the book of {self.day} has changed"
        conventions = load_conventions()
        # Official quotes are the notice's own work, and follow from the loaded ones.
        quoted = Quote.objects.filter(date=self.day, pk__gt=self.last_quote, official=False)
        overnight = [i.name for i in conventions.indices.values() if i.kind is IndexKind.OVERNIGHT]
        fixed = Fixing.objects.filter(date__lte=self.day, pk__gt=self.last_fixing)
        known = fixed.exclude(date=self.day, index__in=overnight)
        for what, rows in (("quotes", quoted), ("fixings", known)):
            arrived = set(rows.values_list("index", flat=True).distinct())
            if names := arrived and arrived & self.indices_read(conventions):
                yield f"{', '.join(sorted(names))} {what} have arrived"
        if conventions_version(self.day) != self.conventions:
            yield "indices or holidays have changed"

    def indices_read(self, conventions: Conventions, also: Collection[str] = ()) -> set[str]:
        """The currency's own, and any others that the products it discounts, or `also`, need."""
        stored = Terms.objects.filter(pk__in=affected_terms(self.currency, self.families))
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
        terms = affected_terms(self.currency, self.families)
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


def affected_terms(currency: str, families: Collection[str] | None = None) -> list[int]:
    """The keys of the stored products that a notice of this currency and families compensates."""
    stored = Terms.objects.values_list("pk", "settlement_currency", "family")
    return [
        key
        for key, paid_in, family in stored
        if is_compensated(paid_in, family, currency, families)
    ]


def load_accounts() -> Accounts:
    rows = list(Account.objects.values_list("pk", "code", "type", "omnibus"))
    return Accounts(
        codes={key: code for key, code, _, _ in rows},
        proprietary={code for _, code, kind, _ in rows if kind == Account.Type.PROPRIETARY},
        omnibus={code: name for _, code, kind, name in rows if kind == Account.Type.OMNIBUS_NET},
    )
