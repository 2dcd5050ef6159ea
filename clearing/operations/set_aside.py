"""Records that contracts are set aside, and that they are valued again."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction

from backoffice import audit
from clearing.models import Contract, FeedItem, SetAside
from clearing.rules.units import from_cents


class Held(NamedTuple):
    """A contract to set aside: its id, the value that it keeps, in cents, and why."""

    contract: int
    cents: int
    reason: str


@transaction.atomic
def set_aside(contracts: Sequence[Held], day: date, paid_through: date) -> None:
    """Have closes pass over these contracts from `day`, the business date.

    The contracts must net to nothing. Their payments up to `paid_through` are final.
    """
    shared = {"set_aside_on": day, "paid_through": paid_through, "recorded_by": audit.actor_name()}
    SetAside.objects.bulk_create(
        SetAside(contract_id=pk, value=from_cents(cents), reason=reason, **shared)
        for pk, cents, reason in contracts
    )
    _announce(FeedItem.Type.SET_ASIDE, [each.contract for each in contracts], day)
    for pk, cents, reason in contracts:
        audit.record("contract.set_aside", pk, value=from_cents(cents), reason=reason)


@transaction.atomic
def value_again(contracts: Collection[int], day: date) -> None:
    """End these contracts' spells, so that the close of `day` values them and pays their dues."""
    SetAside.objects.filter(contract__in=contracts, valued_again_on=None).update(
        valued_again_on=day
    )
    _announce(FeedItem.Type.VALUED_AGAIN, contracts, day)
    for pk in contracts:
        audit.record("contract.valued_again", pk)


def _announce(kind: str, contracts: Collection[int], day: date) -> None:
    held = Contract.objects.filter(pk__in=contracts).order_by("pk")
    FeedItem.objects.bulk_create(
        FeedItem(type=kind, business_date=day, contract_id=pk, account_id=key, member_id=member)
        for pk, key, member in held.values_list("pk", "account", "account__member")
    )
