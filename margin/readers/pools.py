"""Reads which accounts are margined together."""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import Q

from backoffice.errors import NotFound, Refusal
from backoffice.scope import Scope
from clearing.models import Account
from margin.rules.pools import Pool


def pools_of(accounts: Collection[int] | None = None) -> list[Pool]:
    """Return the whole pools that hold these accounts or, with none named, every pool."""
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
    """Return the pools that a caller may see. A client does not see one that it shares."""
    if scope is None:
        return pools_of()
    own = set(Account.objects.visible_to(scope).values_list("pk", flat=True))
    return [pool for pool in pools_of(own) if own.issuperset(pool.accounts)]


def find_pool(code: str, scope: Scope | None = None) -> Pool:
    """Return the pool of the account with this code, or else of the net omnibus with it.

    It raises `NotFound` if the caller can see no such account, and `Refusal` if the caller is a
    client that shares the pool with others.
    """
    visible = Account.objects.visible_to(scope)
    account = (
        visible.filter(code=code).first()
        or visible.filter(type=Account.Type.OMNIBUS_NET, omnibus=code).first()
    )
    if account is None:
        raise NotFound(f"There is no account {code}.")
    pool = pools_of([account.pk])[0]
    if scope and pool not in visible_pools(scope):
        raise Refusal(f"{code} is margined net with other clients' positions. Ask its member.")
    return pool
