"""Open and overdue calls, and the cash that is on its way to meet them."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Max, QuerySet
from django.utils import timezone

from clearing.models import PaymentRequest
from margin.models import CallPayment, CollateralMovement, MarginCall, MovementKind, Requirement
from margin.models.calls import Calls
from margin.rules.calls import Arrears, Demand
from margin.rules.cover import ZERO
from margin.rules.pools import Pool

# Cash that counts as paid towards a call. A redemption, say, only changes the form of collateral.
PAID_IN = (MovementKind.RECORDED, MovementKind.CALL, MovementKind.RETURN)


def overdue_pools(day: date, pools: Sequence[Pool] | None = None) -> set[int]:
    """Return the keys of those of these pools, or of all, that have an overdue call.

    `day` is the business date.
    """
    calls = MarginCall.objects.overdue_on(day)
    if pools is not None:
        calls = calls.filter(requirement__account__in=[pool.key for pool in pools])
    return set(calls.values_list("requirement__account", flat=True))


def overdue_members(day: date) -> set[int]:
    """Return the keys of the members that have an overdue call, on any of their accounts."""
    calls = MarginCall.objects.overdue_on(day)
    return set(calls.values_list("requirement__account__member", flat=True))


def open_calls(keys: Collection[int]) -> Calls:
    """Return the open calls of the pools with these keys, the oldest first."""
    calls = MarginCall.objects.filter(state=MarginCall.State.OPEN, requirement__account__in=keys)
    return calls.select_related("requirement__account").order_by("pk")


def unsettled_payments(keys: Collection[int]) -> QuerySet[CallPayment]:
    """Return the pools' payments that may yet bring cash, whether or not their calls are open.

    One that the bank has rejected is among them until it is withdrawn, as staff may issue it again.
    """
    return CallPayment.objects.filter(
        call__requirement__account__in=keys,
        request__state__in=(PaymentRequest.State.REQUESTED, PaymentRequest.State.FAILED),
    ).select_related("request", "call__requirement")


def expected_cash(keys: Collection[int]) -> dict[int, dict[str, Decimal]]:
    """Return the cash that unsettled payments would bring, by pool key and currency."""
    expected: dict[int, dict[str, Decimal]] = {key: defaultdict(Decimal) for key in keys}
    for payment in unsettled_payments(keys):
        request, key = payment.request, payment.call.requirement.account_id
        expected[key][request.currency] += request.paid - request.amount
    return expected


def last_movement() -> int:
    """Return the key of the latest movement of cash, or 0."""
    return CollateralMovement.objects.aggregate(last=Max("pk"))["last"] or 0


def needs_found(
    runs: Collection[int], keys: Collection[int]
) -> dict[tuple[int, int], dict[str, Decimal]]:
    """Return what these runs required of these pools, by run and pool key, and then by currency."""
    needs: dict[tuple[int, int], dict[str, Decimal]] = defaultdict(dict)
    found = Requirement.objects.filter(run__in=runs, account__in=keys)
    for run, key, currency, margin, loss in found.values_list(
        "run", "account", "currency", "initial_margin", "loss"
    ):
        needs[run, key][currency] = margin + loss
    return needs


def demands_of(calls: Sequence[MarginCall], pools: Sequence[Pool]) -> list[Demand]:
    """Return, for each of these pools' calls in turn, what it asks and what has been received."""
    needs = needs_found({call.requirement.run_id for call in calls}, [pool.key for pool in pools])
    key_of = {account: pool.key for pool in pools for account in pool.accounts}
    marks = [call.last_movement for call in calls if call.last_movement is not None]
    later = CollateralMovement.objects.filter(account__in=key_of, kind__in=PAID_IN)
    later = later.filter(pk__gt=min(marks)) if marks else later.none()
    paid = defaultdict(list)
    for pk, account, currency, amount in later.values_list("pk", "account", "currency", "amount"):
        paid[key_of[account], currency].append((pk, amount))

    def demand(call: MarginCall) -> Demand:
        due, mark = call.requirement, call.last_movement
        own = paid[due.account_id, due.currency]
        received = sum((amount for pk, amount in own if mark is not None and pk > mark), ZERO)
        found = needs[due.run_id, due.account_id]
        return Demand(due.currency, call.amount, call.in_dollars, found, received)

    return [demand(call) for call in calls]


def arrears_by_pool(calls: Calls, day: date) -> dict[int, list[Arrears]]:
    """Return what is unpaid of open calls that are to be superseded on `day`, by pool key.

    A call that is not yet due, and has arrears unpaid, passes on only those arrears.
    """
    by_pool = defaultdict(list)
    for call in calls.select_related("arrears_of"):
        first, amount = call, call.outstanding
        if call.arrears_of and (old := call.outstanding - call.amount + call.arrears) > 0:
            first, amount = call.arrears_of, amount if _is_past_due(call, day) else old
        due = call.requirement
        by_pool[due.account_id].append(Arrears(first.due_date, first.pk, due.currency, amount))
    return by_pool


def _is_past_due(call: MarginCall, day: date) -> bool:
    return call.due_date < day or bool(call.due_at and call.due_at <= timezone.now())
