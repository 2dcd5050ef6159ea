"""The demo's compression: clients net, dealers blend, and the optimiser proposes a cycle."""

from decimal import Decimal

from clearing.models import Account, Member
from compression import jobs
from compression.models import Cycle, Method, Run
from compression.operations import cycles, requests
from compression.readers.summaries import saved, totals

CYCLE = "USD-OCTOBER"
VALUE_TOLERANCE, DELTA_TOLERANCE = Decimal(500_000), Decimal(20_000)


def compress() -> list[str]:
    """Net the clients, blend the dealers and propose a cycle. Return the lines to print."""
    for account in Account.objects.exclude(type=Account.Type.SUSPENSE):
        requests.submit(account, Method.NETTING if account.is_client else Method.BLENDING)
    lines = []
    for blended in (False, True):
        run = Run.objects.get(job=jobs.compress.run(blended=blended, all_accounts=False).pk)
        lines.append(f"{run.get_method_display()}: {saved(run)}.")
    return [*lines, _propose_cycle()]


def _propose_cycle() -> str:
    """The members' answers are left for the user to record in the admin."""
    members = list(Member.objects.values_list("code", flat=True))
    cycle = cycles.open_cycle(CYCLE, Cycle.Kind.HOUSE, "USD", members)
    tolerances = {"value": VALUE_TOLERANCE, **dict.fromkeys(cycle.buckets, DELTA_TOLERANCE)}
    for member in members:
        cycles.nominate(cycle, member)
        cycles.set_tolerances(cycle, member, tolerances)
    jobs.optimise.run(code=CYCLE)
    billions = totals(cycle.lines.all()).removed / 10**9
    return f"{cycle} would remove {billions:,.1f} billion USD more, and awaits the members."
