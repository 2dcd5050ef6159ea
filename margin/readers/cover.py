"""What each pool holds, and what that counts for."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from margin.models import BondMovement, CollateralMovement
from margin.policies import STALE_AFTER
from margin.readers.bonds import marks_on, schedule_on
from margin.readers.fx import dated_usd_rates
from margin.rules.allotment import with_cover
from margin.rules.assets import is_bond
from margin.rules.bonds import is_stale, lots_of
from margin.rules.cover import Collateral
from margin.rules.exchange import Exchange
from margin.rules.haircuts import ALL
from margin.rules.pools import Pool, accounts_of
from margin.rules.standings import Standing


def balances(
    accounts: Collection[int] | None = None, day: date | None = None
) -> dict[tuple[int, str], Decimal]:
    """Return what these accounts, or all, hold now, by account key and asset, leaving out zeros.

    An asset is a currency for cash, or an ISIN for a bond's nominal. With a `day`, it is what they
    held at that day's end.
    """
    own = {} if accounts is None else {"account__in": list(accounts)}
    cash = CollateralMovement.objects.filter(**own).values_list("account", "currency")
    bonds = BondMovement.objects.filter(**own).values_list("account", "bond")
    if day:
        cash = cash.filter(journal__business_date__lte=day)
        bonds = bonds.filter(business_date__lte=day)
    totals = [*cash.annotate(Sum("amount")), *bonds.annotate(Sum("nominal"))]
    return {(account, asset): held for account, asset, held in sorted(totals) if held}


def pool_assets(pools: Sequence[Pool]) -> dict[int, dict[str, Decimal]]:
    """Return the cash and nominals held now, by pool key and asset. Every pool has an entry."""
    key_of = {account: pool.key for pool in pools for account in pool.accounts}
    assets: dict[int, dict[str, Decimal]] = {pool.key: defaultdict(Decimal) for pool in pools}
    for (account, asset), held in balances(accounts_of(pools)).items():
        assets[key_of[account]][asset] += held
    return assets


def exchange_on(day: date) -> Exchange:
    """Return the rates and haircuts at which one currency covers another on `day`.

    A currency whose rate is stale, or whose FX haircut is 100%, is left out.
    """
    rates = dated_usd_rates(day)
    if len(rates) == 1:
        return Exchange()
    schedule, most_days = schedule_on(day), STALE_AFTER.value(day)
    usable = {
        currency: found.rate
        for currency, found in rates.items()
        if not is_stale(found.date, day, most_days) and schedule.fx_haircut_pct(currency) < ALL
    }
    return Exchange(usable, {c: schedule.fx_haircut_pct(c) / 100 for c in usable})


def valued(assets: Mapping[int, Mapping[str, Decimal]], day: date) -> dict[int, Collateral]:
    """Return each set of assets, under its own key, as collateral after the haircuts of `day`."""
    marks = marks_on(day, {asset for held in assets.values() for asset in held if is_bond(asset)})
    schedule, exchange = schedule_on(day), exchange_on(day)
    return {
        key: Collateral(lots_of(held, marks, schedule), exchange) for key, held in assets.items()
    }


def pool_collateral(pools: Sequence[Pool], day: date) -> dict[int, Collateral]:
    """Return what each pool holds now, by its key, after the haircuts of `day`."""
    return valued(pool_assets(pools), day)


def covered(standings: Iterable[Standing], pools: Sequence[Pool], day: date) -> list[Standing]:
    """Return these pools' standings, each with the cover that its pool's collateral now gives."""
    return with_cover(standings, pools, pool_collateral(pools, day))


def market_values(pools: Sequence[Pool], day: date) -> dict[int, dict[str, Decimal]]:
    """Return what each pool's cash and bonds would fetch, by its key and currency, with no haircut.

    A bond is at its last price up to `day`, however old.
    """
    assets = pool_assets(pools)
    marks = marks_on(day, {asset for held in assets.values() for asset in held if is_bond(asset)})
    values: dict[int, dict[str, Decimal]] = {key: defaultdict(Decimal) for key in assets}
    for key, held in assets.items():
        for asset, amount in held.items():
            if mark := marks.get(asset):
                values[key][mark.bond.currency] += mark.market_value(amount)
            else:
                values[key][asset] += amount
    return values
