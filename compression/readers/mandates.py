"""What the requests in force ask of a run, account by account."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from clearing.models import Account
from clearing.rules.book import Book
from compression.models import Method, Request, Run
from compression.rules.holdings import Integers, Mask


@dataclass(frozen=True)
class Mandate:
    """`method` is for the whole account, and is empty if there are only one-off requests."""

    account: int
    method: str = ""
    one_offs: Sequence[Request] = field(default_factory=list)


def mandates_for(run: Run, accounts: Collection[int] | None = None) -> list[Mandate]:
    """For the accounts that the run has yet to deal with.

    A netting run nets the accounts that stand to be blended, but a one-off request for blending
    waits for a blending run. Trades in suspense are never compressed: they await allocation.
    """
    waiting = Account.objects.exclude(type=Account.Type.SUSPENSE).exclude(
        pk__in=run.results.values("account")
    )
    if accounts is not None:
        waiting = waiting.filter(pk__in=accounts)
    methods = dict.fromkeys(waiting.values_list("pk", flat=True), run.method * run.all_accounts)
    one_offs: dict[int, list[Request]] = {account: [] for account in methods}
    requests = Request.objects.in_force().filter(account__in=waiting, received_at__lte=run.cut_off)
    for request in requests.order_by("pk"):
        method = request.method if run.method == Method.BLENDING else Method.NETTING
        if not request.standing:
            one_offs[request.account_id] += [request] * (method == request.method)
        elif methods[request.account_id] != Method.BLENDING:
            methods[request.account_id] = method
    return [
        Mandate(account, method, one_offs[account])
        for account, method in sorted(methods.items())
        if method or one_offs[account]
    ]


def pools(book: Book, orders: Sequence[Mandate]) -> tuple[Integers, Mask]:
    """Each contract's pool, or 0 if it is not asked for, and whether that pool may blend.

    Contracts compress only within a pool. A one-off request is a pool of its own, unless the
    whole account is getting as much or more.
    """
    whole = [order.account for order in orders if order.method]
    pool = np.where(np.isin(book.account, whole), book.account, 0)
    blends = np.isin(book.account, [o.account for o in orders if o.method == Method.BLENDING])
    apart = [
        request
        for order in orders
        for request in order.one_offs
        if order.method not in (Method.BLENDING, request.method)
    ]
    for number, request in enumerate(apart, 1):
        named = np.isin(book.id, request.contracts) & (book.account == request.account_id)
        pool[named], blends[named] = -number, request.method == Method.BLENDING
    return pool, blends
