"""Flags quotes and fixings that may be mistakes, and holds the close until staff have looked."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.locks import lock
from clearing.models import Fixing, MarketFlag
from clearing.policies import CHECKS, LEVEL_TOLERANCE, RATE_TOLERANCE, Checks
from clearing.readers.conventions import load_conventions
from clearing.readers.market_review import index_data, is_known_on, value_in_force, waiting_flags
from clearing.rules.market_changes import Key, first_lines
from clearing.rules.market_review import Outlier, fixing_outliers, quote_outliers
from clearing.rules.outliers import Tolerance

FLAGS_LOCK = "quotes:flags"
State = MarketFlag.State


@transaction.atomic
def review_flags(
    today: date, indices: Collection[str], corrected: Collection[Key] = ()
) -> list[MarketFlag]:
    """Bring the flags of these indices up to date, and return those that wait for staff.

    It raises a flag on each outlier that a close on `today` or soon after can use, and on any among
    the `corrected` fixings, however old. It ends each flag that no longer applies.
    """
    lock(FLAGS_LOCK)
    waiting = list(waiting_flags().filter(index__in=indices))
    also = {*corrected, *map(_key, waiting)}
    found = [_raise(outlier) for outlier in _outliers(today, indices, also)]
    for flag in waiting:
        if flag not in found:
            is_in_force = value_in_force(_key(flag)) == flag.value
            unchanged = State.USED if flag.used_on else State.LAPSED
            flag.state = unchanged if is_in_force else State.CORRECTED
            flag.save()
    return [flag for flag in found if flag.state == State.WAITING]


def _key(flag: MarketFlag) -> Key:
    return flag.date, flag.index, flag.tenor


def _outliers(today: date, indices: Collection[str], also: Collection[Key]) -> Iterator[Outlier]:
    conventions = load_conventions()
    tolerances = {
        False: Tolerance(RATE_TOLERANCE.value().scaleb(-4), is_level=False),
        True: Tolerance(LEVEL_TOLERANCE.value().scaleb(-2), is_level=True),
    }
    for index in map(conventions.index, sorted(indices)):
        data = index_data(index, today, [day for day, name, _ in also if name == index.name])
        yield from quote_outliers(data, today, tolerances[index.quotes_are_levels], also)
        yield from fixing_outliers(data, today, tolerances[index.fixings_are_levels], also)


def _raise(outlier: Outlier) -> MarketFlag:
    day, index, tenor = outlier.key
    flag, is_new = MarketFlag.objects.get_or_create(
        date=day, index=index, tenor=tenor, value=outlier.value, defaults={"reason": outlier.reason}
    )
    if is_new:
        audit.record("market_flag.raised", flag, reason=flag.reason)
    elif flag.state != State.ACCEPTED:
        flag.state, flag.reason = State.WAITING, outlier.reason
        flag.save()
    return flag


@transaction.atomic
def accept_flags(flags: Iterable[int]) -> int:
    """Accept the flagged values with these keys as right, and return how many were waiting."""
    lock(FLAGS_LOCK)
    waiting = list(waiting_flags().filter(pk__in=list(flags)))
    for flag in waiting:
        flag.state, flag.accepted_at = State.ACCEPTED, timezone.now()
        flag.accepted_by = audit.actor_name()
        flag.save()
        audit.record("market_flag.accepted", flag, value=flag.value, reason=flag.reason)
    return len(waiting)


def check_flags(day: date, indices: Collection[str], accept: bool = False) -> str:
    """Judge the market data that the close of `day` reads, which is that of these indices.

    With `accept`, its flags are accepted. Otherwise they refuse the close where checks are
    enforced, and elsewhere are recorded as used. It returns a sentence for staff, or nothing if
    there is no flag. Call it outside a transaction, so that the flags outlast a refusal.
    """
    with transaction.atomic():
        flags = flags_on(day, indices)
        if not flags:
            return ""
        keys, named = [flag.pk for flag in flags], ", ".join(map(str, flags[:3]))
        named += f" and {len(flags) - 3:,} more" if len(flags) > 3 else ""
        if accept:
            accept_flags(keys)
            return f"Flags accepted: {named}."
        if CHECKS.value() is not Checks.ENFORCE:
            MarketFlag.objects.filter(pk__in=keys, used_on=None).update(used_on=day)
            return f"Flagged, and used because checks only warn: {named}."
    remedy = (
        "If a value is wrong, load the right one, or take a stray quote out with `novate "
        "withdraw_quote DATE INDEX TENOR`. If it is right, accept it under Market flags, or accept "
        "all with `novate end_of_day --accept-moves`."
    )
    raise Refusal("\n".join(["Market data is flagged.", *flag_lines(flags), remedy]))


def flags_on(day: date, indices: Collection[str]) -> list[MarketFlag]:
    """Review the flags, and return those that wait on what `day` reads of these indices."""
    reviewed = {*indices, *waiting_flags().values_list("index", flat=True)}
    return [flag for flag in review_flags(day, reviewed) if _is_read(flag, day, indices)]


def _is_read(flag: MarketFlag, day: date, indices: Collection[str]) -> bool:
    if not is_known_on(flag, day):
        return False
    if flag.tenor:
        return flag.index in indices
    # A corrected fixing changes what was paid on contracts that may since have ended.
    corrections = Fixing.objects.filter(index=flag.index, date=flag.date, version__gt=1)
    return flag.index in indices or corrections.exists()


def flag_lines(flags: Sequence[MarketFlag]) -> tuple[str, ...]:
    """Return a line for each of the first flags, with its reason."""
    return first_lines([f"Flagged: {flag}. {flag.reason}" for flag in flags], "flags")
