"""Takes in a file's quotes or fixings, and tells staff what moved and what is flagged."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from django.db import transaction
from django.db.models import Max

from backoffice.loading import Loaded
from clearing.models import Fixing
from clearing.operations.market_data import FixingKey, record_fixings, record_quotes
from clearing.operations.market_flags import flag_lines, review_flags
from clearing.readers.business_date import latest_day
from clearing.readers.conventions import load_conventions
from clearing.readers.market_review import last_before
from clearing.rules.market_changes import Key, first_lines, is_level, move, subject


@transaction.atomic
def take_quotes(values: Mapping[Key, Decimal]) -> Loaded:
    """Record quotes by date, index and tenor, and flag those that may be mistakes."""
    return _reviewed(record_quotes(values), values)


@transaction.atomic
def take_fixings(values: Mapping[FixingKey, Decimal]) -> Loaded:
    """Record fixings by date and index, and flag those that may be mistakes."""
    last = Fixing.objects.aggregate(last=Max("pk"))["last"] or 0
    loaded = record_fixings(values)
    corrections = Fixing.objects.filter(pk__gt=last, version__gt=1).values_list("date", "index")
    keyed = {(*key, ""): value for key, value in values.items()}
    return _reviewed(loaded, keyed, {(day, index, "") for day, index in corrections})


def _reviewed(
    loaded: Loaded, values: Mapping[Key, Decimal], corrected: Collection[Key] = ()
) -> Loaded:
    if not values:
        return loaded
    today = day.date if (day := latest_day()) else max(values)[0]
    flags = review_flags(today, {index for _, index, _ in values}, corrected)
    moves = first_lines(list(_largest_moves(values)), "indices") if loaded.added else ()
    count = "1 flag waits" if len(flags) == 1 else f"{len(flags):,} flags wait"
    return replace(
        loaded,
        details=(*moves, *loaded.details, *flag_lines(flags)),
        notes=(f"{count} to be accepted or corrected.",) if flags else (),
    )


def _largest_moves(values: Mapping[Key, Decimal]) -> Iterator[str]:
    """For each index's last date in the file, what moved most since the date before."""
    conventions = load_conventions()
    last_dates = {index: day for day, index, _ in sorted(values)}
    latest: dict[str, list[Key]] = defaultdict(list)
    for key in values:
        if key[0] == last_dates[key[1]]:
            latest[key[1]].append(key)
    for _, keys in sorted(latest.items()):
        before = last_before(keys[0])
        moves = {key: values[key] - before[key[2]].value for key in keys if key[2] in before}
        if any(moves.values()):
            key = max(moves, key=lambda key: abs(moves[key]))
            old = before[key[2]]
            change = move(old.value, values[key], is_level(key, conventions))
            most = f", the most of {len(moves):,} tenors" if len(moves) > 1 else ""
            yield f"Moved: {subject(key)}, {change} since {old.day}{most}."
