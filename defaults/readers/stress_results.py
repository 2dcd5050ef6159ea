"""Reads what the closes' stress tests found."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Subquery, Sum

from backoffice.errors import NotFound
from defaults.models import ExtraMargin, MemberMargin, StressLoss, StressRun
from defaults.rules.stress import CoverTwo, two_largest
from defaults.rules.waterfall import FUND_CURRENCY


def recent_runs(count: int, day: date | None = None) -> list[StressRun]:
    """Return the stress tests of the last closes up to `day`, the latest first."""
    return list(StressRun.objects.filter(date__lte=day or date.max).order_by("-date")[:count])


def latest_run() -> StressRun | None:
    """Return the last close's stress tests, or None before the first."""
    return StressRun.objects.order_by("date").last()


def run_of(day: date | None) -> StressRun:
    """Return the stress tests of a close, by default the last, or raise NotFound."""
    if run := (StressRun.objects.filter(date=day).first() if day else latest_run()):
        return run
    raise NotFound(
        f"No close ran stress tests on {day}." if day else "No close has run stress tests yet."
    )


def group_losses(losses: QuerySet[StressLoss]) -> list[tuple[str, str, str, Decimal]]:
    """Return members' stress losses added up by group, scenario and currency, in that order."""
    by = ("group", "scenario", "currency")
    return list(losses.values_list(*by).annotate(Sum("loss_over_margin")).order_by(*by))


def two_largest_by_scenario(run: StressRun) -> list[CoverTwo]:
    """Return each scenario's two largest groups and their losses, the worst scenario first."""
    losses: dict[str, dict[str, Decimal]] = defaultdict(dict)
    for group, scenario, _, loss in group_losses(run.losses.filter(currency=FUND_CURRENCY)):
        losses[scenario][group] = loss
    found = (two_largest(scenario, by_group) for scenario, by_group in losses.items())
    return sorted(found, key=lambda each: (-each.total, each.scenario))


def cover_two_of(run: StressRun, scenarios: Collection[str]) -> CoverTwo:
    """Return a close's worst sum of two groups' losses, among the named scenarios."""
    if not run.cover_two or run.scenario in scenarios:
        losses = run.largest, run.cover_two - run.largest
        return CoverTwo(run.scenario, tuple(run.groups), losses[: len(run.groups)])
    found = (each for each in two_largest_by_scenario(run) if each.total)
    return next((each for each in found if each.scenario in scenarios), CoverTwo(""))


def extra_margins_in_force(keys: Collection[int]) -> list[tuple[int, Decimal]]:
    """Return the dollars of extra margin that the last close asked of the pools with these keys."""
    last = StressRun.objects.order_by("-date").values("date")[:1]
    found = ExtraMargin.objects.filter(run=Subquery(last)).values_list("account", "amount")
    return [(key, amount) for key, amount in found if key in keys]


def total_margins(runs: Sequence[StressRun]) -> dict[str, Decimal]:
    """Return the sum of each member's initial margins at these closes, by its code."""
    margins = MemberMargin.objects.filter(run__in=runs)
    return dict(margins.values_list("member__code").annotate(Sum("initial_margin")))
