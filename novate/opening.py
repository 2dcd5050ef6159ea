"""Sets up a house: its identity, its first business date and its first discount indices."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict, Refusal
from backoffice.failures import refusals
from backoffice.policies import POLICIES
from clearing.models import BusinessDay, DiscountSwitch, Holiday
from clearing.operations import business_days, discounting
from clearing.operations.holidays import NewHoliday, add_holidays
from clearing.policies import CHECKS, HOUSE_BIC, HOUSE_CALENDAR, HOUSE_LEI, HOUSE_NAME, Checks
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on, first_discounting, recorded_indices
from compensation.models import Notice
from compensation.readers.stages import UNDER_WAY
from margin.models import Variation
from margin.policies import INTEREST, Interest
from novate.models import Opening
from pricing import Conventions, Index, IndexKind
from pricing.dates.days import to_day
from pricing.terms.product import discount_currency

IDENTITY = {"name": HOUSE_NAME, "lei": HOUSE_LEI, "bic": HOUSE_BIC}
# A first date that is more days than this ahead of the clock may well be a slip of the hand.
USUAL_DAYS_AHEAD = 7


class Particulars(NamedTuple):
    """What a house is set up with, checked and in its usual spelling."""

    name: str
    lei: str
    bic: str
    date: date
    discounting: dict[str, str]  # Only the indices that were named, by currency.


@transaction.atomic
def set_up_house(
    name: str, lei: str, bic: str, day: date, discount: Sequence[str] = (), amend: bool = False
) -> list[str]:
    """Store the house's identity, open `day` and enforce checks. Return sentences for the operator.

    A house that is already running is adopted, and keeps its dates and the indices in use. Once a
    house is set up, the same particulars change nothing, and others are refused unless `amend` is
    true. An amendment may change whatever no booking, report or payment rests on.
    """
    business_days.lock_book()
    _refuse_all(find_mistakes({"name": name, "lei": lei, "bic": bic}, day, discount, amend))
    given = Particulars(
        HOUSE_NAME.parse(name, "Name"),
        HOUSE_LEI.parse(lei, "LEI"),
        HOUSE_BIC.parse(bic, "BIC"),
        day,
        _named_indices(load_conventions(day), discount, day),
    )
    earlier = latest_opening()
    if earlier and not amend:
        _require_same(given, earlier)
        return [f"{given.name} is already set up."]
    if amend and business_date.latest_day() and _is_new_date(day, earlier, amend):
        business_days.withdraw_days()
        _restate_from(day)
    _choose_discounting(given, earlier)
    for field, policy in IDENTITY.items():
        policy.set(getattr(given, field))
    if not earlier:
        CHECKS.set(Checks.ENFORCE)
        INTEREST.set(Interest.MONTHLY)
    if not BusinessDay.objects.filter(date=day).exists():
        business_days.open_day(day)
    if not earlier or given != _particulars(earlier):
        Opening.objects.create(**given._asdict(), recorded_by=audit.actor_name())
        audit.record("house.amended" if earlier else "house.set-up", given.name, **given._asdict())
    return list(_summary(given))


def find_mistakes(
    identity: Mapping[str, str], day: date | None, discount: Sequence[str], amend: bool
) -> dict[str, Exception]:
    """Return the refusal of each particular that is wrong in itself, and change nothing.

    The keys are those of `identity` (name, lei and bic, or some of them), `date`, and the names
    in `discount`. With no `day`, the checks that need it are left out.
    """
    found: dict[str, Exception] = {}

    @contextmanager
    def noting(key: str) -> Iterator[None]:
        try:
            yield
        except refusals() as refusal:
            found[key] = refusal

    for field, text in identity.items():
        with noting(field):
            IDENTITY[field].kind.parse(text.strip())
    with noting("date"):
        if day and _is_new_date(day, latest_opening(), amend):
            _check_date(day, amend)
    conventions, sound = load_conventions(), list[str]()
    for name in discount:
        with noting(name):
            _named_indices(conventions, [*sound, name], day or date.min)
            sound.append(name)
    return found


def _refuse_all(mistakes: Mapping[str, Exception]) -> None:
    lines = [
        f"{IDENTITY[key].title}: {refusal}" if key in IDENTITY else str(refusal)
        for key, refusal in mistakes.items()
    ]
    if lines:
        is_conflict = all(isinstance(each, Conflict) for each in mistakes.values())
        raise (Conflict if is_conflict else Refusal)("\n".join(lines))


def latest_opening() -> Opening | None:
    """Return what the house was last set up with, or None if it never was."""
    return Opening.objects.order_by("pk").last()


def can_discount(index: Index, conventions: Conventions) -> bool:
    """Say whether an index is overnight, or is what a currency without one discounts on."""
    usual = conventions.initial_discounting.get(index.currency)
    return index.kind is IndexKind.OVERNIGHT or index.name == usual


def _particulars(opening: Opening) -> Particulars:
    return Particulars(*(getattr(opening, field) for field in Particulars._fields))


def _named_indices(conventions: Conventions, names: Sequence[str], day: date) -> dict[str, str]:
    named: dict[str, str] = {}
    for index in map(conventions.index, names):
        if index.currency not in conventions.initial_discounting:
            raise Refusal(f"{index.name} cannot discount: {index.currency} has no discount index.")
        if not can_discount(index, conventions):
            raise Refusal(f"{index.name} is not an overnight index, so it cannot discount.")
        if index.has_ceased(day):
            raise Refusal(f"A house cannot start on it: {index.cessation_note(day)}")
        if (other := named.setdefault(index.currency, index.name)) != index.name:
            raise Refusal(f"Name one discount index for {index.currency}: {other} or {index.name}.")
    return named


def _require_same(given: Particulars, earlier: Opening) -> None:
    """A value passes if the house was set up with it, or has been given it since."""
    differences = []
    for field, policy in IDENTITY.items():
        stored = policy.versions().reverse()[0].value
        if (value := getattr(given, field)) not in (stored, getattr(earlier, field)):
            differences.append(f"{policy.name} is {stored}, not {value}")
    if given.date != earlier.date:
        differences.append(f"it was set up on {earlier.date}, not {given.date}")
    first = first_discounting(earlier.date)
    differences += [
        f"{currency} starts on {first[currency]}, not {index}"
        for currency, index in given.discounting.items()
        if index != first[currency]
    ]
    if differences:
        raise Conflict(
            f"The house is already set up, and {'; '.join(differences)}. "
            "To correct it, amend it (--amend)."
        )


def _is_new_date(day: date, earlier: Opening | None, amend: bool) -> bool:
    """Whether the house is being asked to start on a date that it has not been running from."""
    if earlier and (not amend or (earlier.date == day and business_days.has_bookings())):
        return False
    days = BusinessDay.objects.order_by("date").values_list("date", flat=True)
    keeps_first = day == days.first() and (business_days.has_bookings() or not amend)
    return not (keeps_first or day == days.last())


def _check_date(day: date, amend: bool) -> None:
    """Refuse a new date that the house cannot start on."""
    latest = business_date.latest_day()
    today = latest.date if latest else None
    if today and business_days.has_bookings():
        raise Conflict(
            f"The house has bookings, so its dates stand. Give its business date, {today}, "
            f"not {day}. If that itself is wrong, start again in a new NOVATE_HOME or database."
        )
    to_day(day)  # Refuses a date that the calendars do not cover.
    business_days.check_year(day)
    if day.weekday() >= 5:
        raise Refusal(f"{day} is a {day:%A}. Give a day on which the house is open.")
    name = HOUSE_CALENDAR.value()
    if not load_conventions(day).calendar(name).is_business_day(day):
        raise Refusal(f"{day} is a holiday in {name}. Give a day on which the house is open.")
    if today and day < today and not amend:
        raise Conflict(
            f"The business date is {today}. Nothing is booked yet, so to go back to {day}, "
            "amend the house (--amend)."
        )


def _restate_from(day: date) -> None:
    """Policies and holidays that were entered on a withdrawn date apply from the start."""
    for policy in POLICIES.values():
        if stored := policy.versions().last():
            policy.set(stored.value)
    unseen = Holiday.objects.filter(known_from__gt=day).order_by("pk")
    latest = {(h.calendar, h.date): (h.name, h.business_day) for h in unseen}
    add_holidays([NewHoliday(*key, *rest, known_from=day) for key, rest in latest.items()])


def _choose_discounting(given: Particulars, earlier: Opening | None) -> None:
    """Where the market has had two indices and none is named, take the one that it used."""
    conventions, recorded = load_conventions(given.date), recorded_indices()
    chosen = dict(given.discounting)
    for currency, index in conventions.market_discounting(given.date).items():
        was_named = earlier is not None and currency in earlier.discounting
        has_had_two = (
            conventions.market_discounting(date.max)[currency]
            != conventions.initial_discounting[currency]
        )
        is_used = currency in recorded and recorded[currency].is_used
        if (has_had_two or was_named) and not is_used:
            chosen.setdefault(currency, index)
    for currency, index in sorted(chosen.items()):
        if not is_final(currency):
            discounting.record_choice(currency, index)
            continue
        now = discounting_on(business_date.today())[currency]
        if index not in (now, first_discounting(given.date)[currency]):
            raise Conflict(
                f"{currency} is discounted on {now}, and margin or a rate change rests on that. "
                f"Only a rate change can move it to {index}."
            )


def is_final(currency: str) -> bool:
    """Say whether a currency's first discount index can no longer be amended.

    It is final once margin has been posted on it, or a rate change has begun.
    """
    margined = Variation.objects.values_list("currency", flat=True).distinct()
    return (
        currency in map(discount_currency, margined)
        or DiscountSwitch.objects.filter(currency=currency).exists()
        or Notice.objects.filter(currency=currency, stage__in=UNDER_WAY).exists()
    )


def _summary(given: Particulars) -> Iterator[str]:
    today = business_date.today()
    indices = discounting_on(today)
    chosen = [indices[currency] for currency in sorted(recorded_indices())]
    yield f"{given.name} is set up, with LEI {given.lei} and BIC {given.bic}."
    yield f"The business date is {today:%A} {today}, and checks are set to {CHECKS.value()}."
    yield f"It discounts on {', '.join(chosen)}, and other currencies on their usual indices."
    if (ahead := (today - timezone.localdate()).days) > USUAL_DAYS_AHEAD:
        yield f"That date is {ahead:,} days away. If it is wrong, amend it before booking anything."
    for policy in IDENTITY.values():
        yield from policy.override_notes()
