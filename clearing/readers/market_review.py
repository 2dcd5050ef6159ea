"""Reads what is needed to judge the quotes and fixings about a business date."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from clearing.models import Fixing, MarketFlag, Quote
from clearing.readers.conventions import load_conventions
from clearing.rules.market_changes import Key
from clearing.rules.market_review import AHEAD, HISTORY, IndexData
from clearing.rules.outliers import Seen
from pricing import Index, IndexKind

# The quotes in use, and enough days before them for a tenor that is not quoted every day.
EARLIER_DAYS = 6


def waiting_flags() -> QuerySet[MarketFlag]:
    """Return the flags that staff have yet to accept or correct, the oldest first."""
    return MarketFlag.objects.filter(state=MarketFlag.State.WAITING).order_by("date", "index", "pk")


def is_known_on(flag: MarketFlag, day: date) -> bool:
    """Return whether `day`'s market has the flagged value. Overnight fixings come a day late."""
    if flag.tenor or flag.date != day:
        return flag.date <= day
    return load_conventions().index(flag.index).kind is not IndexKind.OVERNIGHT


def index_data(index: Index, today: date, also: Collection[date] = ()) -> IndexData:
    """Return an index's data about `today`, with fixings from well before any date in `also`."""
    quotes, replaced = _quotes(index.name, today)
    dates = (min([today, *also]) - HISTORY - AHEAD, today + AHEAD)
    stored = Fixing.objects.filter(index=index.name, date__range=dates).order_by("date", "version")
    fixings = [Seen(*each) for each in dict(stored.values_list("date", "value")).items()]
    accepted: dict[str, set[Seen]] = defaultdict(set)
    doubted: dict[str, set[Seen]] = defaultdict(set)
    for flag in MarketFlag.objects.filter(index=index.name, date__range=dates):
        found = accepted if flag.state == MarketFlag.State.ACCEPTED else doubted
        found[flag.tenor].add(Seen(flag.date, flag.value))
    return IndexData(index, quotes, fixings, replaced, accepted, doubted)


def _quotes(
    index: str, today: date
) -> tuple[dict[date, dict[str, Decimal]], dict[Key, list[Decimal]]]:
    rows = Quote.objects.not_withdrawn().filter(index=index, date__lte=today + AHEAD)
    past = rows.filter(date__range=(today - HISTORY, today)).order_by("-date")
    first = min(past.values_list("date", flat=True).distinct()[:EARLIER_DAYS], default=today)
    quotes: dict[date, dict[str, Decimal]] = {}
    replaced: dict[Key, list[Decimal]] = defaultdict(list)
    recent = rows.filter(date__gte=first).order_by("date", "official", "version")
    for day, tenor, value in recent.values_list("date", "tenor", "value"):
        curve = quotes.setdefault(day, {})
        if tenor in curve:
            replaced[day, index, tenor].append(curve[tenor])
        curve[tenor] = value
    return quotes, replaced


def value_in_force(key: Key) -> Decimal | None:
    """Return the value of a quote or a fixing, or None if it has none or has been withdrawn."""
    day, index, tenor = key
    quotes = Quote.objects.not_withdrawn().filter(tenor=tenor).order_by("official", "version")
    rows = quotes if tenor else Fixing.objects.order_by("version")
    return rows.filter(date=day, index=index).values_list("value", flat=True).last()


def last_before(key: Key) -> dict[str, Seen]:
    """Return, by tenor, the index's last quotes before the key's date; or its last fixing."""
    day, index, tenor = key
    if not tenor:
        fixing = Fixing.objects.filter(index=index, date__lt=day).order_by("date", "version").last()
        return {"": Seen(fixing.date, fixing.value)} if fixing else {}
    rows = Quote.objects.not_withdrawn().filter(index=index, date__range=(day - HISTORY, day))
    last = rows.exclude(date=day).order_by("-date").values("date")[:1]
    quotes = rows.filter(date=last).order_by("official", "version")
    return {quote.tenor: Seen(quote.date, quote.value) for quote in quotes}
