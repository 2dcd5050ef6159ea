"""Records quotes and fixings. A correction is a new version, so that history stands."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.bulk import analyze, copy_rows
from backoffice.loading import Loaded
from backoffice.locks import lock
from clearing.models import Fixing, Quote
from clearing.readers.conventions import load_conventions
from clearing.readers.latest_quotes import LastQuotes
from clearing.rules.market_changes import Key, correction_lines

QuoteKey = tuple[date, str, str]  # Date, index, tenor.
FixingKey = tuple[date, str]
# A load of more quotes than this is history, after which the planner's statistics are stale.
HISTORY_ROWS = 10_000


@transaction.atomic
def record_quotes(values: Mapping[QuoteKey, Decimal], official: bool = False) -> Loaded:
    """Add a version of each quote that differs from the latest of its kind, loaded or official.

    A quote that was withdrawn is so restored.
    """
    lock("quotes")
    latest: dict[QuoteKey, Decimal | None] = {}
    versions: dict[QuoteKey, int] = defaultdict(int)
    stored = Quote.objects.filter(
        date__in={key[0] for key in values}, index__in={key[1] for key in values}
    )
    columns = ("date", "index", "tenor", "value", "version", "official")
    rows = stored.order_by("version").values_list(*columns, "withdrawn")
    for day, index, tenor, value, version, is_official, is_withdrawn in rows:
        versions[day, index, tenor] = version
        if is_official == official:
            latest[day, index, tenor] = None if is_withdrawn else value
    new = [key for key, value in values.items() if latest.get(key) != value]
    recorded = timezone.now(), audit.actor_name()
    copy_rows(
        Quote,
        (*columns, "recorded_at", "recorded_by"),
        ((*key, values[key], versions[key] + 1, official, *recorded) for key in new),
    )
    if len(new) > HISTORY_ROWS:
        analyze(Quote)
    replaced = {key: latest[key] for key in new if key in latest}
    return _outcome(values, len(new), replaced)


@transaction.atomic
def record_fixings(values: Mapping[FixingKey, Decimal]) -> Loaded:
    """Add a version of each fixing that differs from the latest."""
    lock("fixings")
    stored = Fixing.objects.filter(index__in={index for _, index in values}).order_by("version")
    rows = stored.values_list("date", "index", "value", "version")
    latest = {(day, index): (value, version) for day, index, value, version in rows}
    new = [key for key, value in values.items() if key not in latest or latest[key][0] != value]
    Fixing.objects.bulk_create(
        (
            Fixing(
                date=key[0],
                index=key[1],
                value=values[key],
                version=latest[key][1] + 1 if key in latest else 1,
                recorded_by=audit.actor_name(),
            )
            for key in new
        ),
        batch_size=5000,
    )
    replaced = {(*key, ""): latest[key][0] for key in new if key in latest}
    return _outcome({(*key, ""): value for key, value in values.items()}, len(new), replaced)


def _outcome(
    values: Mapping[Key, Decimal], written: int, replaced: Mapping[Key, Decimal | None]
) -> Loaded:
    return Loaded(
        added=written - len(replaced),
        changed=len(replaced),
        skipped=len(values) - written,
        details=correction_lines(replaced, values, load_conventions()) if replaced else (),
    )


def record_carried(carried: LastQuotes, day: date) -> dict[str, str]:
    """Records earlier quotes as those of `day`, and gives the date that each index's came from."""
    for name, (_, quotes) in carried.items():
        record_quotes({(day, name, tenor): value for tenor, value in quotes.items()})
    sources = {name: last.isoformat() for name, (last, _) in carried.items()}
    if sources:
        audit.record("quotes.carried", day, **sources)
    return sources
