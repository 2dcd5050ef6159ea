"""What is wrong with movements of collateral that have yet to be written."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from clearing.readers.discounting import discounting_on
from clearing.readers.statuses import closed_accounts
from clearing.rules.money import minor_unit
from margin.readers.bonds import marks_on
from margin.readers.cover import balances, valued
from margin.readers.debts import debts_of
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from margin.rules.assets import Movement, is_bond
from margin.rules.cover import set_against
from margin.rules.pools import accounts_of
from pricing import cash_product


class Fault(NamedTuple):
    """Why one of a batch of movements is refused."""

    position: int
    column: str
    cause: str


def settles_in(currency: str, discounting: Mapping[str, str]) -> bool:
    """Say whether the house pays in a currency, and so accepts it, given its discount indices."""
    return cash_product(currency).discount_currency in discounting


def malformed(movements: Mapping[int, Movement], today: date) -> Iterator[Fault]:
    """Yield a fault for each movement, by position, whose asset, amount or account will not do."""
    discounting, closed = discounting_on(today), closed_accounts()
    marks = marks_on(today, {each.asset for each in movements.values() if is_bond(each.asset)})
    for position, (_, account, asset, amount) in movements.items():
        mark = marks.get(asset)
        if is_bond(asset) and not mark:
            yield Fault(position, "isin", f"the house has loaded no bond {asset}")
        elif not (mark or settles_in(asset, discounting)):
            yield Fault(position, "currency", f"the house does not settle in {asset}")
        elif not amount or amount % minor_unit(mark.bond.currency if mark else asset):
            yield Fault(position, "amount", f"{amount} {asset} cannot be paid")
        elif account in closed:
            yield Fault(position, "account", f"{closed[account]} is closed; reinstate it")
        elif mark and amount > 0 and mark.bond.maturity_date <= today:
            yield Fault(position, "isin", f"{asset} matured on {mark.bond.maturity_date}")
        elif mark and amount > 0 and mark.haircut_pct is None:
            yield Fault(position, "isin", mark.objection)


def uncovered(
    movements: Mapping[int, Movement], promised: Sequence[Movement], today: date
) -> Iterator[Fault]:
    """Yield a fault for each withdrawal that overdraws its account, or leaves its pool short.

    It is judged on the book and the quotes as they stand, once all the movements are made. A
    shortfall counts if it is in any currency that the asset could cover.
    """
    withdrawals = {position: each for position, each in movements.items() if each.amount < 0}
    pools = pools_of({each.account_id for each in withdrawals.values()})
    pool_of = {account: pool for pool in pools for account in pool.accounts}
    left = defaultdict(Decimal, balances(accounts_of(pools)))
    for _, account, asset, amount in (*promised, *movements.values()):
        left[account, asset] += amount
    assets: dict[int, dict[str, Decimal]] = {pool.key: defaultdict(Decimal) for pool in pools}
    for (account, asset), amount in left.items():
        if account in pool_of:
            assets[pool_of[account].key][asset] += amount
    needs: dict[int, dict[str, Decimal]] = {pool.key: defaultdict(Decimal) for pool in pools}
    losses: dict[tuple[int, str], Decimal] = defaultdict(Decimal)
    for standing in current_standings(today, pools):
        losses[standing.pool.key, standing.currency] += standing.loss
        needs[standing.pool.key][standing.currency] += standing.initial_margin + standing.loss
    debts = debts_of(pools, today)
    for (key, currency), owed in debts.items():
        needs[key][currency] += owed
    covers = {key: set_against(needs[key], held) for key, held in valued(assets, today).items()}
    marks = marks_on(today, {each.asset for each in withdrawals.values() if is_bond(each.asset)})
    counting = ", counting its pending requests" if promised else ""
    for position, (_, account, asset, _) in withdrawals.items():
        pool = pool_of[account]
        cover, own = covers[pool.key], marks[asset].bond.currency if asset in marks else asset
        if (balance := left[account, asset]) < 0:
            cause = f"it is {-balance:,.2f} {asset} more than the account holds{counting}"
            yield Fault(position, "amount", cause)
        elif short := [c for c in sorted(cover.shortfall) if cover.exchange.links(c, own)]:
            amounts = " and ".join(f"{cover.shortfall[c]:,} {c}" for c in short)
            cause = f"it leaves {pool.name} {amounts} short of margin{counting}"
            if owed_now := debts.get((pool.key, short[0])):
                cause += f", counting {owed_now:,} that it owes and has not yet irrevocably paid"
            if lost := losses[pool.key, short[0]]:
                cause += f", after a loss of {lost:,} since the last close"
            yield Fault(position, "amount", cause)
