"""Works out what a defaulter's accounts owe, and what they have lost.

No payment of the defaulter's moves after the declaration. So an account's balance is what was
unpaid then and still is, with every entry posted since.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum

from backoffice.discovery import answers_to
from clearing.models import Account, Entry
from clearing.readers.latest_quotes import latest_market
from clearing.readers.member_entries import SETTLED_APART
from defaults.models import AccountResult, Default
from defaults.readers.defaulters import remaining_accounts
from defaults.rules.account_losses import LossLine, PoolLoss
from defaults.rules.waterfall import ZERO
from margin import signals
from margin.readers.alignment_rates import load_alignment
from margin.readers.closes import last_close, margined_values
from margin.readers.cover import market_values
from margin.readers.fx import usd_rates
from margin.readers.intraday import gains_since_close
from margin.readers.pools import pools_of
from margin.rules.holdings import Holding

Amounts = dict[Holding, Decimal]


def balances(default: Default, accounts: Sequence[int], day: date) -> Amounts:
    """Return what the ledger leaves each account to receive or, if negative, to pay."""
    before, since = _unpaid_before(default, accounts, day), _totals(_since(default, accounts))
    return _added([*before.items(), *since.items()])


def pool_losses(default: Default, day: date) -> list[PoolLoss]:
    """Return the loss and the collateral of each account that has either, and has not ported.

    While the default is under way, the loss is on the latest quotes, and counts what the next close
    has yet to post. Afterwards it is as the default's close stored it.
    """
    if default.stage == Default.Stage.CLOSED:
        return [_stored(result) for result in default.results.order_by("account")]
    accounts = remaining_accounts(default)
    pools, rates = pools_of(accounts), usd_rates(day)
    since, price = _since(default, accounts), Entry.Kind.AUCTION_PRICE
    # A price may also be for a lot that the member bought earlier, and is then simply owed.
    gains = {
        "owed": _unpaid_before(default, accounts, day),
        "fall": _added([*_totals(since.exclude(kind=price)).items(), *_unposted(accounts, day)]),
        "auction_cost": _totals(since.filter(kind=price)),
    }
    key_of = {account: pool.key for pool in pools for account in pool.accounts}
    parts: dict[int, dict[str, dict[str, Decimal]]] = defaultdict(lambda: defaultdict(dict))
    for name, amounts in gains.items():
        pooled = _added(((key_of[a], currency), gain) for (a, currency), gain in amounts.items())
        for (key, currency), gain in pooled.items():
            parts[key][currency][name] = -gain
    for key, held in market_values(pools, day).items():
        for currency, amount in held.items():
            parts[key][currency]["collateral"] = amount
    sides = {each.pk: each.side for each in Account.objects.filter(pk__in=parts)}
    return [
        PoolLoss(
            pool.key,
            pool.name,
            sides[pool.key] == "client",
            [LossLine(c, rates.get(c), **line) for c, line in sorted(parts[pool.key].items())],
        )
        for pool in pools
        if pool.key in parts
    ]


def as_json(lines: Sequence[LossLine]) -> list[dict[str, str]]:
    """Return lines in the form in which an `AccountResult` stores them."""
    return [{name: str(value) for name, value in asdict(line).items()} for line in lines]


def _stored(result: AccountResult) -> PoolLoss:
    lines = [
        LossLine(line["currency"], **{k: Decimal(v) for k, v in line.items() if k != "currency"})
        for line in result.lines
    ]
    return PoolLoss(result.account_id, result.name, result.is_client, lines)


def _unpaid_before(default: Default, accounts: Sequence[int], day: date) -> Amounts:
    unpaid = answers_to(
        signals.unpaid_cash_wanted,
        Default,
        accounts=accounts,
        date=day,
        last_entry=default.last_entry,
    )
    return _added(((u.account_id, u.currency), u.amount) for u in unpaid if not u.is_paid_out)


def _since(default: Default, accounts: Sequence[int]) -> QuerySet[Entry]:
    entries = Entry.objects.filter(account__in=accounts, pk__gt=default.last_entry)
    return entries.exclude(kind__in=SETTLED_APART)


def _unposted(accounts: Sequence[int], day: date) -> list[tuple[Holding, Decimal]]:
    """What the next close would post on the latest quotes, price alignment included."""
    since, own = last_close(), set(accounts)
    if since == day:  # Today's close has posted its margin, and has not yet opened the next day.
        return []
    overnight = {key: value for key, value in margined_values(since).items() if key[0] in own}
    interest = load_alignment(latest_market(day), since, overnight).amounts(overnight)
    amounts = [*gains_since_close(day, accounts).items(), *interest.items()]
    return [(holding, amount) for holding, amount in amounts if holding[0] in own]


def _totals(entries: QuerySet[Entry]) -> Amounts:
    totals = entries.values_list("account", "currency").annotate(Sum("amount"))
    return _added(((account, currency), total) for account, currency, total in totals)


def _added(amounts: Iterable[tuple[Holding, Decimal]]) -> Amounts:
    totals: Amounts = defaultdict(lambda: ZERO)
    for holding, amount in amounts:
        totals[holding] += amount
    return {holding: total for holding, total in sorted(totals.items()) if total}
