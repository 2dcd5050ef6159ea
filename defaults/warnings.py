"""Trouble ahead for the default fund, and money that a closed default has left behind."""

from collections.abc import Iterator

from backoffice.warnings import HouseWarning, warns
from clearing.models import Account, Fixing
from clearing.policies import CHECKS, HOUSE_CAPITAL, Checks
from defaults.models import Default, FundSizing
from defaults.readers.contributions import calls_are_on, fund_positions
from defaults.readers.stress_results import latest_run
from margin.readers.cover import balances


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


@warns
def collateral_came_late() -> Iterator[HouseWarning]:
    """Warn of collateral that has reached a defaulter's account since the waterfall emptied it.

    The bank may confirm a margin call's order at any time, and the waterfall does not run again.
    """
    closed = Default.objects.filter(in_force=True, stage=Default.Stage.CLOSED).values("member")
    codes = dict(Account.objects.filter(member__in=closed).values_list("pk", "code"))
    for (account, asset), amount in sorted(balances(list(codes)).items()) if codes else ():
        if amount > 0:
            yield HouseWarning(
                "default-fund",
                f"{codes[account]} holds {amount:,} {asset} that came after its member's default.",
                "The waterfall did not count it, so others may have borne a loss that it covers.",
                "Load its withdrawal as `collateral`. Then pass it on with adjustments or, if the "
                "client has ported, load it into the new account.",
                Default,
            )
