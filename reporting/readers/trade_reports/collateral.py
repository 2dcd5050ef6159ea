"""Reads the margin of each pool that holds contracts, as collateral reports."""

from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from clearing.models import Valuation, ValuationRun
from clearing.readers.lifecycle_events import time_on
from margin.readers.closes import closing_values, last_close
from margin.readers.cover import market_values, pool_collateral
from margin.readers.fx import usd_rates
from margin.readers.pools import pools_of
from reporting.models import DailyReport
from reporting.readers.trade_reports.directory import Directory
from reporting.rules.trade_reports.collateral import ZERO, Balance, Balances, collateral_reports
from reporting.rules.trade_reports.columns import Records


def balances_now(run: ValuationRun) -> Balances:
    """Return the collateral and the margined value of each pool with a contract in a valuation.

    A repository takes no margin for a portfolio that has no contract.
    """
    holders = set(Valuation.objects.filter(run=run).values_list("account", flat=True).distinct())
    pools = pools_of(holders)
    pool_of = {account: pool.key for pool in pools for account in pool.accounts}
    values: dict[int, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for (account, currency), value in closing_values(last_close()).items():
        if account in pool_of:
            values[pool_of[account]][currency] += value
    before, balances = market_values(pools, run.date), {}
    for key, collateral in pool_collateral(pools, run.date).items():
        after: dict[str, Decimal] = defaultdict(Decimal)
        for lot in collateral.lots:
            after[lot.currency] += lot.value
        parts = before[key], after, values[key]
        by_currency = {
            currency: Balance(*(part.get(currency, ZERO) for part in parts))
            for currency in sorted(set().union(*parts))
        }
        balances[key] = {currency: held for currency, held in by_currency.items() if any(held)}
    return balances


def as_stored(balances: Balances) -> dict[str, Any]:
    """Return balances as the JSON that a `DailyReport` keeps."""
    return {
        str(key): {currency: list(map(str, balance)) for currency, balance in held.items()}
        for key, held in balances.items()
    }


def stored_balances(report: DailyReport) -> Balances:
    """Return the balances that a day's report was made from."""
    return {
        int(key): {currency: Balance(*map(Decimal, parts)) for currency, parts in held.items()}
        for key, held in report.balances.items()
    }


def collateral_of(day: date, at: datetime, balances: Balances, directory: Directory) -> Records:
    """Return the reports of the balances that pools had at a time on a business date."""
    return collateral_reports(day, time_on(day, at), balances, usd_rates(day), directory)
