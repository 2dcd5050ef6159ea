"""What the requests in force ask of a run, account by account."""

from collections import defaultdict
from collections.abc import Collection

from clearing.models import Account
from compression.models import Request, Run
from compression.rules.mandates import Mandate, OneOff, mandate_for


def mandates_for(run: Run, accounts: Collection[int] | None = None) -> list[Mandate]:
    """Give the mandate of each account that has no result in the run yet, in order of key.

    `accounts` narrows the search. Suspense accounts are left out: their trades await allocation.
    """
    waiting = Account.objects.exclude(type=Account.Type.SUSPENSE).exclude(
        pk__in=run.results.values("account")
    )
    if accounts is not None:
        waiting = waiting.filter(pk__in=accounts)
    standing: dict[int, list[str]] = defaultdict(list)
    one_offs: dict[int, list[OneOff]] = defaultdict(list)
    requests = Request.objects.in_force().filter(account__in=waiting, received_at__lte=run.cut_off)
    for request in requests.order_by("pk"):
        if request.standing:
            standing[request.account_id].append(request.method)
        else:
            one_off = OneOff(request.method, request.contracts, request.pk)
            one_offs[request.account_id].append(one_off)
    for_all = [run.method] if run.all_accounts else []
    mandates = (
        mandate_for(account, run.method, [*for_all, *standing[account]], one_offs[account])
        for account in waiting.order_by("pk").values_list("pk", flat=True)
    )
    return [mandate for mandate in mandates if mandate]
