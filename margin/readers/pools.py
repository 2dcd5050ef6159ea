"""Which accounts are margined together."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from django.db.models import Q
from numpy.typing import NDArray

from backoffice.errors import NotFound
from backoffice.scope import Scope
from clearing.models import Account


class Pool(NamedTuple):
    """One account, or all the position accounts of a net omnibus, which share risk and cover."""

    name: str
    accounts: tuple[int, ...]

    @property
    def key(self) -> int:
        """Its oldest account, under which its margin and its calls are stored."""
        return self.accounts[0]


def pools_of(accounts: Collection[int] | None = None) -> list[Pool]:
    """The pools that hold these accounts, each one whole; with none named, all pools."""
    found = Account.objects.order_by("pk")
    if accounts is not None:
        named = Account.objects.filter(pk__in=list(accounts))
        net = named.filter(type=Account.Type.OMNIBUS_NET).values("omnibus")
        found = found.filter(Q(pk__in=list(accounts)) | Q(omnibus__in=net))
    pooled = defaultdict(list)
    for pk, code, kind, omnibus in found.values_list("pk", "code", "type", "omnibus"):
        pooled[kind, omnibus if kind == Account.Type.OMNIBUS_NET else code].append(pk)
    return [Pool(name, tuple(keys)) for (_, name), keys in pooled.items()]


def visible_pools(scope: Scope | None) -> list[Pool]:
    """A client does not see a pool that it shares with other clients."""
    if scope is None:
        return pools_of()
    own = set(Account.objects.visible_to(scope).values_list("pk", flat=True))
    return [pool for pool in pools_of(own) if own.issuperset(pool.accounts)]


def find_pool(code: str, scope: Scope | None = None) -> Pool:
    """By an account's code, or else by a net omnibus's."""
    visible = Account.objects.visible_to(scope)
    account = (
        visible.filter(code=code).first()
        or visible.filter(type=Account.Type.OMNIBUS_NET, omnibus=code).first()
    )
    if account is None:
        raise NotFound(f"There is no account {code}.")
    return pools_of([account.pk])[0]


def accounts_of(pools: Sequence[Pool]) -> list[int]:
    return [account for pool in pools for account in pool.accounts]


def pool_numbers(pools: Sequence[Pool], accounts: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each account key, the place in `pools` of the pool that holds it."""
    places = {account: place for place, pool in enumerate(pools) for account in pool.accounts}
    distinct, which = np.unique(accounts, return_inverse=True)
    return np.array([places[account] for account in distinct.tolist()], dtype=np.int64)[which]
