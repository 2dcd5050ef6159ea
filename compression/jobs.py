from contextlib import suppress
from datetime import datetime

from django.utils import timezone

from backoffice.errors import Refusal
from backoffice.jobs import job, scheduled
from clearing.models import BusinessDay
from clearing.readers.business_date import latest_day
from compression.models import Policy, Request
from compression.operations import effecting, proposing, runs
from compression.readers import cycles
from compression.readers.cycles import due_cycles
from compression.readers.summaries import cycle_summary, run_summary


@job("compression.compress", "Compress accounts")
def compress(blended: bool, all_accounts: bool, cut_off: str | None = None) -> str:
    """Fails if any account did, once all the others have committed."""
    run = runs.compress(blended, all_accounts, datetime.fromisoformat(cut_off) if cut_off else None)
    if run.failures:
        raise Refusal(run_summary(run))
    return run_summary(run)


@job("compression.optimise", "Optimise cycle {code}")
def optimise(code: str) -> str:
    cycle = cycles.find_cycle(code)
    if cycle.bound is None:
        cycle = proposing.optimise(cycle)
    return cycle_summary(cycle)


@job("compression.effect", "Compress cycle {code}")
def effect(code: str) -> str:
    """Fails if the cycle did, which has then ended with nothing booked."""
    cycle = effecting.effect(cycles.find_cycle(code))
    if not cycle.event_id:
        raise Refusal(cycle_summary(cycle))
    return cycle_summary(cycle)


@scheduled("compression.cycles", "Compress the cycles that are due", seconds=30)
def effect_due_cycles() -> None:
    """While a day is being closed, they wait for the next to open."""
    for code in due_cycles(timezone.now()).values_list("code", flat=True):
        if not ((day := latest_day()) and day.closing):
            with suppress(Refusal):  # The job's row keeps the reason.
                effect.run(code=code)


@scheduled("compression.net", "Nightly netting", cron="30 18 * * 1-5")
def net_nightly() -> None:
    _run_on_schedule(blended=False)


@scheduled("compression.blend", "Weekly blending", cron="5 18 * * 5")
def blend_weekly() -> None:
    _run_on_schedule(blended=True)


def _run_on_schedule(blended: bool) -> None:
    if BusinessDay.objects.exists() and Request.objects.in_force().exists():
        cut_off = Policy.current().last_cut_off(timezone.localtime())
        compress.submit(blended=blended, all_accounts=False, cut_off=cut_off)
