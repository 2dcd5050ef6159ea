"""Runs a drill. It books nothing, and leaves only a line on the audit trail."""

from collections.abc import Sequence

from backoffice import audit
from clearing.readers import business_date
from clearing.readers.statuses import find_holder
from defaults.readers.drills import work_out
from defaults.readers.scenarios import find_scenario, scenarios_in_use
from defaults.rules.drills import Drill


def drill(members: Sequence[str] | None = None, scenario: str | None = None) -> Drill:
    """Take some members' default through a stress scenario on today's book, and the waterfall.

    With no members it takes the two largest groups, and with no scenario the worst for them.
    """
    codes = sorted({find_holder("member", code).code for code in members or ()})
    scenarios = [find_scenario(scenario)] if scenario else scenarios_in_use()
    found = work_out(business_date.today(), codes, scenarios)
    audit.record("drill.run", found.title, verdict=found.verdict)
    return found
