"""Makes a run's calls, in place of those that were open."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache

from django.utils import timezone

from clearing.models import FeedItem
from clearing.readers.conventions import load_conventions
from margin.models import MarginCall, MarginRun
from margin.operations.announcements import announce_calls
from margin.operations.collection import collect
from margin.policies import CALL_DEADLINE, CALL_NOTICE, INTRADAY_CURRENCY, IntradayCurrency
from margin.readers.calls import arrears_by_pool, last_movement, open_calls
from margin.readers.cover import exchange_on
from margin.rules.calls import deadline, demands, inherited
from margin.rules.exchange import USD
from margin.rules.pools import Pool
from margin.rules.standings import Standing
from margin.rules.value_dates import value_date

Kind = MarginRun.Kind


def calls_in_dollars(kind: str) -> bool:
    """Say whether a run of this kind calls dollars for a shortfall in any currency."""
    return kind == Kind.INTRADAY and INTRADAY_CURRENCY.value() is IntradayCurrency.USD


def with_dollar_rows(standings: Sequence[Standing]) -> list[Standing]:
    """Add an empty standing in USD for each short pool that has none, to hang its call on."""
    short = {each.pool for each in standings if each.shortfall}
    lacking = short - {each.pool for each in standings if each.currency == USD}
    return [*standings, *(Standing(pool, USD) for pool in lacking)]


def make_calls(run: MarginRun, pools: Sequence[Pool]) -> int:
    """Supersede the pools' open calls, call the shortfalls, and return how many calls that made.

    A compression cycle's book is only proposed, so its calls supersede only those of other cycles.
    """
    earlier, of_cycles = open_calls([p.key for p in pools]), {"requirement__run__kind": Kind.CYCLE}
    arrears = {}
    if run.kind == Kind.CYCLE:
        earlier = earlier.filter(**of_cycles)
    else:
        arrears = arrears_by_pool(earlier.exclude(**of_cycles), run.date)
    earlier.update(state=MarginCall.State.SUPERSEDED, ended_at=timezone.now())
    shortfalls: dict[int, dict[str, Decimal]] = defaultdict(dict)
    requirement_of = {}
    found = run.requirements.order_by("pk").values_list("pk", "account", "currency", "shortfall")
    for pk, key, currency, short in found:
        requirement_of[key, currency] = pk
        if short:
            shortfalls[key][currency] = short
    exchange, in_dollars, mark = exchange_on(run.date), calls_in_dollars(run.kind), last_movement()
    due = cache(lambda currency: due_times(run.kind, currency, run.date))
    calls = []
    for key, shortfall in shortfalls.items():
        called = demands(shortfall, exchange, in_dollars)
        for currency, amount in called.items():
            old, first = inherited(currency, called, arrears.get(key, ()), exchange)
            call = MarginCall(
                requirement_id=requirement_of[key, currency],
                amount=amount,
                outstanding=amount,
                in_dollars=in_dollars and currency == USD,
                arrears=old,
                arrears_of_id=first,
                last_movement=mark,
            )
            call.due_date, call.due_at = due(currency)
            calls.append(call)
    MarginCall.objects.bulk_create(calls, batch_size=2000)
    made = open_calls(list(shortfalls)).filter(requirement__run=run)
    announce_calls(made, FeedItem.Type.MARGIN_CALLED, run.date)
    collect(pools, run.date, at_once=run.kind != Kind.END_OF_DAY)
    return len(calls)


def due_times(kind: str, currency: str, today: date) -> tuple[date, datetime]:
    """Return the date and the moment by which a call that is made now must be met."""
    conventions = load_conventions(today)
    if kind == Kind.END_OF_DAY:
        day = value_date(conventions, currency, today)
    else:
        day = conventions.currency_calendar(currency).adjust(today)
    stated = timezone.make_aware(datetime.combine(day, CALL_DEADLINE.value()))
    return day, deadline(stated if day > today else None, timezone.now(), CALL_NOTICE.value())
