"""Members' requests for netting or blending, and previews of what they would get."""

from collections.abc import Collection

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.locks import lock
from clearing.models import Account, Contract
from clearing.readers import business_date
from clearing.readers.latest_quotes import latest_market
from compression.models import Method, Request
from compression.operations.assessment import Outcome, assess
from compression.rules.mandates import Mandate, OneOff

MOST_CONTRACTS = 100_000


@transaction.atomic
def submit(account: Account, method: str, contracts: Collection[int] | None = None) -> Request:
    """Record a one-off request for these contracts or, with none, a standing one for the account.

    Asking again for what is already in force gives the same request. Refuses a suspense account,
    and a contract that is not live in the account or is waiting in another request.
    """
    lock(f"compression-requests:{account.pk}")
    request = _new_request(account, method, contracts)
    for other in Request.objects.in_force().filter(account=account):
        if (other.method, other.contracts) == (request.method, request.contracts):
            return other
        if shared := set(other.contracts) & set(request.contracts):
            raise Conflict(f"Contract {min(shared)} is already waiting in request {other.pk}.")
    request.save()
    audit.record("compression.requested", request, request=request.pk)
    return request


@transaction.atomic
def withdraw(request: Request) -> Request:
    """Withdraw a request. Doing so twice is harmless, but a considered one raises Conflict."""
    request = Request.objects.select_for_update().get(pk=request.pk)
    if request.result_id:
        raise Conflict(f"Request {request.pk} has already been considered.")
    if not request.withdrawn_at:
        request.withdrawn_at, request.withdrawn_by = timezone.now(), audit.actor_name()
        request.save()
        audit.record("compression.withdrawn", request, request=request.pk)
    return request


def preview(account: Account, method: str, contracts: Collection[int] | None = None) -> Outcome:
    """Give what such a request would save and cost if it ran now. Nothing is stored or booked."""
    request = _new_request(account, method, contracts)
    if request.standing:
        mandate = Mandate(account.pk, method)
    else:
        mandate = Mandate(account.pk, one_offs=[OneOff(method, request.contracts)])
    [outcome] = assess([mandate], latest_market(business_date.today()))
    return outcome


def _new_request(account: Account, method: str, contracts: Collection[int] | None) -> Request:
    if method not in Method.values:
        raise Refusal(f"The method is netting or blending, not {method}.")
    if account.type == Account.Type.SUSPENSE:
        raise Refusal(f"{account} is a suspense account: its trades await allocation.")
    named = sorted(set(contracts or ()))
    if contracts is not None:
        _check_contracts(account, named)
    return Request(
        account=account,
        method=method,
        standing=contracts is None,
        contracts=named,
        received_by=audit.actor_name(),
    )


def _check_contracts(account: Account, named: list[int]) -> None:
    if not 2 <= len(named) <= MOST_CONTRACTS:
        raise Refusal(f"A one-off request names from 2 to {MOST_CONTRACTS:,} contracts.")
    live = Contract.objects.filter(account=account, termination=None)
    if unknown := set(named) - set(live.values_list("pk", flat=True)):
        raise NotFound(f"{account} has no live contract {min(unknown)}.")
