"""Each step of a rate change as a job."""

from datetime import date
from decimal import Decimal
from typing import Any

from backoffice.jobs import job
from compensation.operations import allocate as allocating
from compensation.operations import clear as clearing
from compensation.operations import compensate as compensating
from compensation.operations import fix_mids as fixing_mids
from compensation.operations import go as going
from compensation.operations import indicative, rehearsal, what_if
from compensation.operations import register as registering
from compensation.readers import recomputing
from compensation.rules.rehearsal import Assumptions

allocate = job("compensation.allocate", "{code}: allocate")(allocating.run)
go = job("compensation.go", "{code}: go")(going.run)
fix_mids = job("compensation.fix_mids", "{code}: fix mids")(fixing_mids.run)
clear = job("compensation.clear", "{code}: clear")(clearing.run)
compensate = job("compensation.compensate", "{code}: compensate")(compensating.run)
register = job("compensation.register", "{code}: register")(registering.run)
recompute = job("compensation.recompute", "{code}: recompute")(recomputing.recompute)


@job("compensation.indicate", "{code}: indicative run")
def indicate(code: str, day: str | None = None) -> str:
    run = indicative.indicate(code, date.fromisoformat(day) if day else None)
    return f"Ran {run.details['contracts']:,} contracts as of {run.as_of}."


@job("compensation.rehearse", "{code}: rehearsal")
def rehearse(code: str, **assumed: dict[str, str]) -> str:
    numbers = {
        name: {tenor: Decimal(number) for tenor, number in assumed.get(name, {}).items()}
        for name in ("mid_bp", "fill_pct", "cost_bp")
    }
    run = rehearsal.rehearse(code, Assumptions(**numbers))
    return (
        f"Rehearsed on {run.details['contracts']:,} contracts: {run.pair_set.count():,} pairs "
        f"and {run.cashamount_set.count():,} cash amounts. Nothing was booked."
    )


@job("compensation.what_if", "{code}: what-if")
def work_out_what_if(code: str, accounts: list[int], day: str, trades: list[Any]) -> Any:
    return what_if.what_if(code, accounts, date.fromisoformat(day), trades)
