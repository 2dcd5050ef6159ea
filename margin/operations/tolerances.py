"""Sets members' tolerances."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.loading import Loaded
from clearing.models import Member
from clearing.readers.conventions import load_conventions
from clearing.rules.checks import LARGEST_AMOUNT
from clearing.rules.money import minor_unit
from margin.models import Tolerance
from margin.operations.running_risk import hold_credit
from pricing import cash_product


class NewTolerance(NamedTuple):
    """A member's code, and the amount that is to be its tolerance in a currency."""

    member: str
    currency: str
    amount: Decimal


class TolerancesRefused(Refusal):
    """Holds each fault's position, column and cause, so that a loader can name each row."""

    def __init__(self, faults: Sequence[tuple[int, str, str]]) -> None:
        self.faults = faults
        super().__init__("\n".join(f"{name.title()}: {cause}." for _, name, cause in faults[:20]))


@transaction.atomic
def set_tolerances(wanted: Sequence[NewTolerance]) -> Loaded:
    """Put all these tolerances in force or none, and count those that were new, the same or not.

    Each replaces the member's last in its currency, and zero ends that. A cut refuses nothing that
    is already registered. It raises `TolerancesRefused` for an unknown member or currency, an
    amount that cannot be one, and two amounts for the same member and currency.
    """
    members = dict(Member.objects.values_list("code", "pk"))
    if faults := list(_faults(wanted, members)):
        raise TolerancesRefused(faults)
    hold_credit(members[each.member] for each in wanted)
    rows = Tolerance.objects.in_force().values_list("member__code", "currency", "amount")
    current = {(member, currency): amount for member, currency, amount in rows}
    added, changes = 0, []
    for member, currency, amount in dict.fromkeys(wanted):
        if (old := current.get((member, currency))) == amount:
            continue
        stored = Tolerance.objects.create(
            member_id=members[member],
            currency=currency,
            amount=amount,
            recorded_by=audit.actor_name(),
        )
        audit.record("tolerance.set", stored, old={"amount": old}, new={"amount": amount})
        if old is None:
            added += 1
        else:
            changes.append(f"{member} {currency}: from {old:,.2f} to {amount:,.2f}")
    return Loaded(added, len(wanted) - added - len(changes), len(changes), details=tuple(changes))


def _faults(
    wanted: Sequence[NewTolerance], members: dict[str, int]
) -> Iterator[tuple[int, str, str]]:
    discounted = load_conventions().initial_discounting
    first: dict[tuple[str, str], Decimal] = {}
    for position, (member, currency, amount) in enumerate(wanted):
        if member not in members:
            yield position, "member", f"there is no member {member}"
        if cash_product(currency).discount_currency not in discounted:
            yield position, "currency", f"the house does not settle in {currency}"
        elif not 0 <= amount < LARGEST_AMOUNT:
            yield position, "amount", f"must be zero or more, and under {LARGEST_AMOUNT:,.0f}"
        elif amount % minor_unit(currency):
            yield position, "amount", f"has more decimals than {currency} does"
        elif (earlier := first.setdefault((member, currency), amount)) != amount:
            yield position, "amount", f"{member} is also given {earlier:,} {currency}; keep one"
