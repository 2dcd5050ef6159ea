"""What a close does for the default fund: stress tests, sizing, extra margin and calls."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction

from backoffice.bulk import copy_rows
from clearing.models import Member
from clearing.policies import HOUSE_CAPITAL
from clearing.rules.units import from_cents
from defaults.models import ExtraMargin, FundSizing, MemberMargin, StressLoss, StressRun
from defaults.operations.contributions import call_contributions
from defaults.operations.fund_ledger import hold_fund
from defaults.operations.sizing import describe_calls, size_fund
from defaults.policies import FUND_BUFFER, STRESS_LIMIT
from defaults.readers.contributions import calls_are_on, contributions_held, sizing_on
from defaults.readers.defaulters import defaulters
from defaults.readers.scenarios import scenarios_in_use
from defaults.readers.stress import stressed_pools
from defaults.rules.fund import Sized, is_sizing_due, percent_of, with_buffer
from defaults.rules.stress import StressedPool, by_member, cover_two, extra_margins
from defaults.rules.waterfall import FUND_CURRENCY, ZERO
from margin.rules.standings import Standing
from pricing import Market


@transaction.atomic
def run_stress_tests(standings: Sequence[Standing], market: Market) -> StressRun:
    """Stress a close's accounts, size the fund if that is due, and set the extra margins.

    `standings` are the whole house's. Members in default are left out.
    """
    day, failed, scenarios = hold_fund(), defaulters(), scenarios_in_use()
    pools = [p for p in stressed_pools(standings, market, scenarios) if p.member not in failed]
    names = [scenario.name for scenario in scenarios]
    worst = cover_two(pools, names)
    held = sum((each for code, each in contributions_held().items() if code not in failed), ZERO)
    run = StressRun.objects.create(
        date=day,
        cover_two=worst.total,
        largest=max(worst.losses, default=ZERO),
        scenario=worst.scenario,
        groups=list(worst.groups),
        fund_held=held,
        house_capital=HOUSE_CAPITAL.value(),
        unconverted=sorted({ccy for pool in pools for ccy in pool.losses} - {FUND_CURRENCY}),
    )
    _store(run, pools, names)
    sizing = _sizing_for(run)
    if calls_are_on():
        limit = percent_of(max(sizing.size, held), STRESS_LIMIT.value())
        name_of = {each.pool.key: each.pool.name for each in pools}
        ExtraMargin.objects.bulk_create(
            ExtraMargin(
                run=run,
                account_id=key,
                name=name_of[key],
                scenario=names[place],
                amount=amount,
                limit=limit,
            )
            for key, (place, amount) in extra_margins(pools, limit).items()
        )
    return run


@transaction.atomic
def call_fund(day: date) -> str:
    """Call what members lack of their shares at the close of `day`, and return a summary.

    An excess is returned only when the fund has just been sized for a new month.
    """
    hold_fund()
    if not (run := StressRun.objects.filter(date=day).first()):
        return "No stress tests were run."
    lines = [_finding(run)]
    if run.unconverted:
        lines.append(f"Left out for want of a dollar rate: {', '.join(run.unconverted)}.")
    if (sizing := sizing_on()) and sizing.date == day:
        lines.append(f"The fund is sized at {sizing.size:,} USD.")
    if extra := sum(run.extras.values_list("amount", flat=True)):
        lines.append(f"Extra margin comes to {extra:,} USD.")
    if calls_are_on():
        before = FundSizing.objects.filter(date__lt=day).order_by("pk").last()
        is_new_month = before is not None and before.date < day.replace(day=1)
        lines.append(describe_calls(*call_contributions(with_returns=is_new_month)))
    return " ".join(lines)


def _sizing_for(run: StressRun) -> FundSizing:
    if last := sizing_on():
        sized = Sized(last.date, last.size, last.minimum * last.shares.count())
        if not is_sizing_due(sized, run.date, with_buffer(run.cover_two, FUND_BUFFER.value())):
            return last
    return size_fund(run.date)


def _finding(run: StressRun) -> str:
    if not run.cover_two:
        return "No stress loss is above margin."
    return (
        f"The two largest stress losses over margin are {run.cover_two:,} USD, in {run.scenario}."
    )


def _store(run: StressRun, pools: Sequence[StressedPool], scenarios: Sequence[str]) -> None:
    members = Member.objects.in_bulk(field_name="code")
    copy_rows(
        StressLoss,
        ("run_id", "member_id", "group", "scenario", "currency", "loss_over_margin"),
        (
            (run.pk, members[code].pk, members[code].group, name, currency, from_cents(loss))
            for (code, currency), cents in sorted(by_member(pools).items())
            for name, loss in zip(scenarios, cents.tolist(), strict=True)
        ),
    )
    margins: dict[str, Decimal] = defaultdict(Decimal)
    for pool in pools:
        margins[pool.member] += pool.margin
    MemberMargin.objects.bulk_create(
        MemberMargin(run=run, member=members[code], initial_margin=margin)
        for code, margin in margins.items()
    )
