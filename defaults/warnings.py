"""Trouble ahead for the default fund."""

from collections.abc import Iterator

from backoffice.warnings import HouseWarning, warns
from clearing.models import Fixing
from clearing.policies import CHECKS, HOUSE_CAPITAL, Checks
from defaults.models import FundSizing
from defaults.readers.contributions import calls_are_on, fund_positions
from defaults.readers.stress_results import latest_run


@warns
def fund_falls_short() -> Iterator[HouseWarning]:
    """Warn if the two largest stress losses are not covered, or leave a currency out.

    A house that neither enforces checks nor calls contributions has not asked for a fund.
    """
    run = latest_run()
    if run is None or not (calls_are_on() or CHECKS.value() is Checks.ENFORCE):
        return
    positions = fund_positions().values()
    resources = HOUSE_CAPITAL.value() + sum(each.held for each in positions)
    if run.cover_two > resources:
        start = "Load the first contributions, or set the policy fund_calls to on."
        yield HouseWarning(
            "default-fund",
            "The default fund does not cover the two largest groups.",
            f"In {run.scenario} they would lose {run.cover_two:,} USD over margin, and the fund "
            f"and the house's capital hold {resources:,}.",
            "Collect the open calls, or run `novate size_fund`." if calls_are_on() else start,
            FundSizing,
        )
    if run.unconverted:
        yield HouseWarning(
            "default-fund",
            f"Stress losses in {', '.join(run.unconverted)} do not count towards the fund.",
            "The fund is in USD, and the last close had no exchange rate for them.",
            "Load a fixing of each one's pair with USD.",
            Fixing,
        )
