"""Which of a defaulter's clients can port, and where an account's later amounts belong."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from backoffice.errors import NotFound, Refusal
from clearing.models import Account, Status
from clearing.readers.latest_quotes import latest_market
from defaults.models import Default, Port, PortedAccount
from defaults.readers import obstacles
from defaults.readers.account_losses import balances
from defaults.readers.defaulters import remaining_accounts
from defaults.readers.positions import Rung, movable, rungs_of, swaps_of
from defaults.rules.waterfall import ZERO
from margin.readers import cover
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from margin.rules.pools import Pool


@dataclass(frozen=True)
class ClientView:
    """What a member that is asked to take a client is shown of it."""

    clients: list[dict[str, str]]
    contracts: int
    money: list[dict[str, object]]
    ladder: list[Rung]


def ports_asked_of(member: str) -> QuerySet[Port]:
    """Return the requests that the member with this code take a defaulter's client."""
    return Port.objects.filter(receiver__code=member).select_related("default__member")


def client_view(port: Port, day: date) -> ClientView | None:
    """Return what a request offers its receiver, or None once it can no longer be accepted."""
    if port.state != Port.State.ASKED or obstacles.to_port(port.default, day):
        return None
    pool = find_client_pool(port.default, port.name)
    names = ("initial_margin", "loss", "owed", "collateral")
    money: dict[str, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys(names, ZERO))
    for each in current_standings(day, [pool]):
        money[each.currency] |= {"initial_margin": each.initial_margin, "loss": each.loss}
    for (_, currency), amount in balances(port.default, pool.accounts, day).items():
        money[currency]["owed"] -= amount
    for currency, amount in cover.market_values([pool], day)[pool.key].items():
        money[currency]["collateral"] = amount
    accounts, book = Account.objects.filter(pk__in=pool.accounts), swaps_of(pool.accounts, day)
    return ClientView(
        clients=[{"name": each.client_name, "lei": each.client_lei} for each in accounts],
        contracts=len(book),
        money=[{"currency": currency, **line} for currency, line in sorted(money.items())],
        ladder=rungs_of(book, latest_market(day)),
    )


def portable_pools(default: Default, day: date) -> list[Pool]:
    """Return the client accounts and net omnibuses that have not ported, and hold anything."""
    own = Account.objects.filter(pk__in=remaining_accounts(default), type__in=Account.CLIENT_TYPES)
    clients = list(own.values_list("pk", flat=True))
    used = set(movable(clients, day).values_list("account", flat=True).distinct())
    for account, _ in [*cover.balances(clients), *balances(default, clients, day)]:
        used.add(account)
    return pools_of(used)


def find_client_pool(default: Default, code: str) -> Pool:
    """Return the defaulter's client account, or net omnibus, with this code.

    It refuses the member's own and suspense accounts, and a part of a net omnibus.
    """
    own = default.member.accounts.all()
    omnibus = own.filter(omnibus=code).first() if code else None
    if omnibus and omnibus.type == Account.Type.OMNIBUS_NET:
        return pools_of([omnibus.pk])[0]
    account = own.filter(code=code).first()
    if account is None and omnibus:
        raise Refusal(f"{code} is a gross omnibus. Port its position accounts one by one.")
    if account is None:
        raise NotFound(f"{default.member} has no account {code}.")
    if not account.is_client:
        raise Refusal(f"Only a client's account ports, and {code} is a {account.type} account.")
    if account.status == Status.CLOSED:
        raise Refusal(f"{code} is closed, and holds nothing.")
    [pool] = pools_of([account.pk])
    if len(pool.accounts) > 1:
        raise Refusal(
            f"{code} is part of the net omnibus {pool.name}, which ports whole or not at all. "
            f"Name {pool.name} as the account."
        )
    return pool


def forwarding() -> dict[int, int]:
    """Return, by the key of each account that has ported, the account that now stands for it."""
    ported = PortedAccount.objects.filter(port__default__in_force=True)
    targets = dict(ported.values_list("source", "target"))
    for source in targets:
        while targets[source] in targets:  # Its new member has defaulted in its turn.
            targets[source] = targets[targets[source]]
    return targets


def unused_code(receiver: str, old: str, taken: Collection[str]) -> str:
    """Return a code for an account's successor: its new member's, then its old one."""
    code, number = f"{receiver}-{old}"[:40], 1
    while code in taken:
        number += 1
        code = f"{f'{receiver}-{old}'[:35]}-{number}"
    return code
