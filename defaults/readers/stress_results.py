"""Reads what the closes' stress tests found."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum

from backoffice.errors import NotFound
from defaults.models import MemberMargin, StressLoss, StressRun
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


def total_margins(runs: Sequence[StressRun]) -> dict[str, Decimal]:
    """Return the sum of each member's initial margins at these closes, by its code."""
    margins = MemberMargin.objects.filter(run__in=runs)
    return dict(margins.values_list("member__code").annotate(Sum("initial_margin")))
