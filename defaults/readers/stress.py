"""Puts accounts through the stress scenarios, from the exposures that margin has measured."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import partial

from clearing.models import Account
from defaults.rules.scenarios import Scenario, moves_by_scenario
from defaults.rules.stress import StressedPool, in_dollars
from margin.readers.fx import usd_rates
from margin.rules.exposure import Exposure
from margin.rules.losses import losses
from margin.rules.pools import Pool
from margin.rules.standings import Standing
from pricing import Market


def stressed_pools(
    standings: Iterable[Standing], market: Market, scenarios: Sequence[Scenario]
) -> list[StressedPool]:
    """Return each pool of these standings, with its margin and its loss in each scenario.

    No contract is read. Extra margin is left out, since the stress losses are what set it.
    """
    ordered = sorted(standings, key=lambda each: each.key)
    exposures: list[Exposure] = [each.exposure for each in ordered]
    lost = losses(exposures, market, partial(moves_by_scenario, scenarios))
    rows: dict[Pool, dict[str, int]] = defaultdict(dict)
    for row, standing in enumerate(ordered):
        rows[standing.pool][standing.currency] = row
    accounts = Account.objects.select_related("member").in_bulk([pool.key for pool in rows])
    rates, stressed = usd_rates(market.date), []
    for pool, own in rows.items():
        margins: dict[str, Decimal] = {
            currency: ordered[row].initial_margin - ordered[row].extra
            for currency, row in own.items()
        }
        at_risk = {ccy: lost[ccy][row] for ccy, row in own.items() if exposures[row].currencies}
        account = accounts[pool.key]
        holder = account.member.code, account.member.group, account.side == "client"
        stressed.append(StressedPool(pool, *holder, *in_dollars(margins, at_risk, rates)))
    return stressed
