"""Which of an index's quotes and fixings a close can use, and which of those are to be flagged."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from clearing.rules.market_changes import Key, figure, move
from clearing.rules.outliers import Seen, Tolerance, contradicts, jump, out_of_line
from pricing import Index, tenor_length

# Values dated further ahead of the business date are judged when their time is nearer.
AHEAD = timedelta(days=31)
# A fixing this recent is news. An older one is history, in which only a lone spike is doubted.
NEWS = timedelta(days=10)
# The longest usual coupon period, and so the oldest fixing that is still to be paid on.
HISTORY = timedelta(days=370)
# A kink that staff have accepted is not flagged again for this long.
KINK_STANDS = timedelta(days=31)
# A fixing is compared with a quote no longer than this, and dated within `NEWS` of it.
SHORT_DAYS = {True: 35, False: 370}  # For a level, and for a rate.


class Outlier(NamedTuple):
    """A value that is to be flagged, and a sentence that says why."""

    key: Key
    value: Decimal
    reason: str


@dataclass(frozen=True)
class IndexData:
    """An index's market data about the business date, and what staff have made of it so far."""

    index: Index
    # By date, the oldest first, and then by tenor.
    quotes: Mapping[date, Mapping[str, Decimal]]
    fixings: Sequence[Seen]
    # The earlier versions of quotes that were replaced, the oldest first.
    replaced: Mapping[Key, Sequence[Decimal]]
    # By tenor, which is empty for fixings: the values that were flagged and accepted, and the rest.
    accepted: Mapping[str, Collection[Seen]]
    doubted: Mapping[str, Collection[Seen]]


def quote_outliers(
    data: IndexData, today: date, tolerance: Tolerance, waiting: Collection[Key] = ()
) -> Iterator[Outlier]:
    """Judge the quotes that a close on `today` or later can use.

    They are those from `today` on, or the last before it, which may be carried forward. An earlier
    quote whose flag is `waiting` is judged too, for as long as its value is the one in use.
    """
    current = max((day for day in data.quotes if day <= today), default=today)
    in_use = data.quotes.get(current, {})
    series: dict[str, list[Seen]] = {}
    for day, curve in data.quotes.items():
        doubts = _jumps(data, day, series, tolerance)
        steady = {tenor: value for tenor, value in curve.items() if tenor not in doubts}
        strays = _strays(data, day, steady, tolerance)
        for tenor, value in curve.items():
            seen, key = Seen(day, value), (day, data.index.name, tenor)
            if tenor not in strays or seen in data.accepted.get(tenor, ()):
                series.setdefault(tenor, []).append(seen)  # A stray is no measure of the next day.
            is_used = day >= current or (key in waiting and in_use.get(tenor) == value)
            if is_used and (reason := doubts.get(tenor) or strays.get(tenor)):
                yield Outlier(key, value, reason)


def _jumps(
    data: IndexData, day: date, earlier: Mapping[str, Sequence[Seen]], tolerance: Tolerance
) -> dict[str, str]:
    reasons = {}
    for tenor, value in data.quotes[day].items():
        if tenor in earlier:
            series = [*earlier[tenor], Seen(day, value)]
            reasons[tenor] = jump(series, tolerance, data.accepted.get(tenor, ()))
        else:
            reasons[tenor] = _first_quote_doubt(data, day, tenor, tolerance)
    return {tenor: reason for tenor, reason in reasons.items() if reason}


def _strays(
    data: IndexData, day: date, curve: Mapping[str, Decimal], tolerance: Tolerance
) -> dict[str, str]:
    def is_accepted_kink(tenor: str) -> bool:
        lately = (s for s in data.accepted.get(tenor, ()) if day - KINK_STANDS <= s.day < day)
        return any(not tolerance.is_passed(seen.value, curve[tenor]) for seen in lately)

    strays = out_of_line(curve, day, tolerance)
    return {tenor: reason for tenor, reason in strays.items() if not is_accepted_kink(tenor)}


def _first_quote_doubt(data: IndexData, day: date, tenor: str, tolerance: Tolerance) -> str:
    """With no earlier day to go by, there may be the version that it replaced, or a fixing."""
    value, level = data.quotes[day][tenor], tolerance.is_level
    versions = data.replaced.get((day, data.index.name, tenor), ())
    trusted = [old for old in versions if (day, old) not in data.doubted.get(tenor, ())]
    if trusted and all(tolerance.is_passed(old, value) for old in trusted):
        return f"It was changed {move(trusted[-1], value, level)}."
    fixings = [seen for seen in data.fixings if day - NEWS <= seen.day <= day]
    # A level's lone fixing is likelier to be wrong than its curve, and is flagged itself.
    is_comparable = len(fixings) >= (2 if level else 1) and tenor == _short_tenor(data, day)
    if is_comparable and all(contradicts(value, seen.value, tolerance) for seen in fixings):
        return (
            f"At {figure(value, level)}, it is far from the fixing of "
            f"{figure(fixings[-1].value, level)} on {fixings[-1].day}."
        )
    return ""


def fixing_outliers(
    data: IndexData, today: date, tolerance: Tolerance, also: Collection[Key] = ()
) -> Iterator[Outlier]:
    """Judge the fixings of the year up to `today`, those soon after it, and any in `also`.

    Real histories have large steps, so an old fixing is doubted only if it is far from the next.
    """
    series = data.fixings
    for n, seen in enumerate(series):
        key = (seen.day, data.index.name, "")
        if seen.day < today - HISTORY and key not in also:
            continue
        following = series[n + 1] if n + 1 < len(series) else None
        is_history = seen.day < today - NEWS and seen not in data.doubted.get("", ())
        if (is_history or not n) and following and not tolerance.separates(seen, following):
            continue
        if n:
            reason = jump(series[max(n - 2, 0) : n + 1], tolerance, data.accepted.get("", ()))
        else:
            reason = _first_fixing_doubt(data, seen, tolerance)
        if reason:
            yield Outlier(key, seen.value, reason)


def _first_fixing_doubt(data: IndexData, seen: Seen, tolerance: Tolerance) -> str:
    day = min(data.quotes, key=lambda day: abs(day - seen.day), default=None)
    if day is None or abs(day - seen.day) > NEWS or not (tenor := _short_tenor(data, day)):
        return ""
    quote, level = data.quotes[day][tenor], tolerance.is_level
    if not contradicts(seen.value, quote, tolerance):
        return ""
    return (
        f"At {figure(seen.value, level)}, it is far from the {tenor} quote of "
        f"{figure(quote, level)} on {day}."
    )


def _short_tenor(data: IndexData, day: date) -> str:
    """The shortest quoted tenor, if a fixing should be near its quote. Inflation has none."""
    level = data.index.quotes_are_levels
    days, tenor = min((tenor_length(tenor, day).rough_days, tenor) for tenor in data.quotes[day])
    return tenor if days <= SHORT_DAYS[level] and level == data.index.fixings_are_levels else ""
