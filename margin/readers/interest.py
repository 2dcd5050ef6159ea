"""The months of interest on cash collateral that are due, and the rates that they earn."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Max, Min, Sum

from backoffice.errors import Refusal
from clearing.models import Fixing
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on
from margin.models import CollateralMovement, IncomeRun
from margin.policies import INTEREST, INTEREST_SPREAD, Interest
from margin.readers.alignment_rates import LONGEST_HOLIDAY
from margin.rules.interest import interest, month_ends, nights_held, nights_of
from pricing import Index, IndexKind, Rule


def months_due(today: date) -> Iterator[tuple[str, date]]:
    """Yield a currency and a month's last day, for each month that has ended and is unpaid.

    A month is due again if a fixing in it has been corrected since it was paid.
    """
    if (begun := INTEREST.versions().filter(value=Interest.MONTHLY).first()) is None:
        return
    runs = IncomeRun.objects.values_list("asset", "date").annotate(Max("last_fixing"))
    paid = {(asset, end): last for asset, end, last in runs}
    corrections = Fixing.objects.filter(version__gt=1, pk__gt=min(paid.values(), default=0))
    corrected = list(corrections.values_list("pk", "date"))
    held = CollateralMovement.objects.values_list("currency").order_by("currency")
    for currency, first in held.annotate(Min("journal__business_date")):
        for end in month_ends(max(first, begun.effective_date or first), today):
            start, last = end.replace(day=1) - LONGEST_HOLIDAY, paid.get((currency, end))
            if last is None or any(pk > last and start <= day <= end for pk, day in corrected):
                yield currency, end


def interest_earned(currency: str, month_end: date) -> dict[int, Decimal]:
    """Return what each account's cash in the currency earned in a month, by the account's key.

    It is refused if a fixing is missing for a night on which any was held.
    """
    moved = CollateralMovement.objects.filter(
        currency=currency, journal__business_date__lte=month_end
    )
    by_day = moved.values_list("account", "journal__business_date").annotate(Sum("amount"))
    changes = list(by_day)
    rates = {
        night: _nightly_rate(index, night)
        for night in nights_held(changes, nights_of(month_end))
        if INTEREST.value(night) is Interest.MONTHLY and (index := _index(currency, night))
    }
    return interest(changes, rates, currency)


def _index(currency: str, night: date) -> Index | None:
    """The currency's discount index or, if it is discounted through another, its overnight one."""
    conventions = load_conventions(night)
    if name := discounting_on(night).get(currency):
        return conventions.index(name)
    own = (index for index in conventions.indices.values() if index.currency == currency)
    return next((index for index in own if index.kind is IndexKind.OVERNIGHT), None)


def _nightly_rate(index: Index, night: date) -> Fraction:
    calendar = load_conventions(night).calendar(index.publication_calendar)
    fixed_on = calendar.adjust(night, Rule.PRECEDING)
    fixing = Fixing.objects.filter(index=index.name, date=fixed_on).order_by("version").last()
    if fixing is None:
        raise Refusal(f"the {index.name} fixing of {fixed_on}")
    spread = Fraction(INTEREST_SPREAD.value(night), 10_000)
    return (Fraction(fixing.value) - spread) / index.day_basis
