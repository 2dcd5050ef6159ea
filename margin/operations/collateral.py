"""Cash collateral: deposits, and withdrawals of what is above need."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Sum

from backoffice import audit
from backoffice.errors import Refusal
from clearing.models import Entry
from clearing.operations import business_days, ledger
from clearing.readers.discounting import discounting_on
from clearing.readers.statuses import closed_accounts
from clearing.rules.money import minor_unit
from margin.models import CollateralMovement
from margin.operations.calls import COLLATERAL_LOCK, end_met_calls
from margin.readers.debts import debts_of
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from margin.rules.standings import ZERO
from pricing import cash_product


class Movement(NamedTuple):
    """A deposit or, if negative, a withdrawal. The reference makes it safe to repeat."""

    reference: str
    account_id: int
    currency: str
    amount: Decimal


class Fault(NamedTuple):
    """Why one of a batch of movements is refused."""

    position: int
    column: str
    cause: str


class MovementsRefused(Refusal):
    """Holds every fault, so that a loader can name each row."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self.faults = faults
        super().__init__("\n".join(f"The {f.column} is refused: {f.cause}." for f in faults[:20]))


@transaction.atomic
def move_collateral(movements: Sequence[Movement]) -> int:
    """Record and post all the new movements or none, and return how many were new.

    It ends the calls that they meet. It raises `MovementsRefused` for a currency or amount that
    cannot be paid, a closed account, a reference that is used for another movement, and a
    withdrawal that would leave an account overdrawn or short of its need: initial margin, any net
    loss since the last close, and what it owes and has not yet irrevocably paid. A withdrawal is
    also refused during a close.
    """
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    new = _new_movements(movements, today)
    if not new:
        return 0
    first = next(iter(new.values()))
    kind = str(Entry.Kind.COLLATERAL)
    journal = ledger.post(
        f"collateral:{first.reference}",
        f"Collateral movements on {today}",
        (ledger.Posting(m.account_id, kind, m.currency, -m.amount, today) for m in new.values()),
        Entry.House.COLLATERAL,
    )
    CollateralMovement.objects.bulk_create(
        (CollateralMovement(**m._asdict(), journal=journal) for m in new.values()), batch_size=5000
    )
    if withdrawals := {position: m for position, m in new.items() if m.amount < 0}:
        business_days.hold_day()  # Not during a close, which is about to change what is needed.
        _refuse(list(_uncovered(withdrawals, today)))
    end_met_calls(pools_of({m.account_id for m in new.values()}))
    audit.record("collateral.moved", journal, movements=len(new))
    return len(new)


def _new_movements(movements: Sequence[Movement], today: date) -> dict[int, Movement]:
    stored = CollateralMovement.objects.filter(reference__in={m.reference for m in movements})
    seen = {row[0]: Movement(*row) for row in stored.values_list(*Movement._fields)}
    discounted, closed = discounting_on(today), closed_accounts()
    new, faults = {}, []
    for position, movement in enumerate(movements):
        reference, account, currency, amount = movement
        if cash_product(currency).discount_currency not in discounted:
            faults.append(Fault(position, "currency", f"the house does not settle in {currency}"))
        elif not amount or amount % minor_unit(currency):
            faults.append(Fault(position, "amount", f"{amount} {currency} cannot be paid"))
        elif reference not in seen and account in closed:
            faults.append(Fault(position, "account", f"{closed[account]} is closed; reinstate it"))
        elif reference not in seen:
            new[position] = seen[reference] = movement
        elif seen[reference] != movement:
            faults.append(Fault(position, "reference", f"{reference} is used for another movement"))
    _refuse(faults)
    return new


def _uncovered(withdrawals: dict[int, Movement], today: date) -> Iterator[Fault]:
    """Judged once all the movements are written, on the book and the quotes as they stand."""
    accounts = {m.account_id for m in withdrawals.values()}
    moved = CollateralMovement.objects.filter(account__in=accounts)
    held = moved.values_list("account", "currency").annotate(Sum("amount"))
    balances = {(account, currency): total for account, currency, total in held}
    pools = pools_of(accounts)
    pool_of = {account: pool for pool in pools for account in pool.accounts}
    excess = {standing.key: standing.excess for standing in current_standings(today, pools)}
    debts = debts_of(pools, today)
    for position, (_, account, currency, _) in withdrawals.items():
        pool = pool_of[account]
        owed = debts.get((pool.key, currency), ZERO)
        if (balance := balances[account, currency]) < 0:
            cause = f"it is {-balance:,} {currency} more than the account holds"
            yield Fault(position, "amount", cause)
        elif (short := owed - excess.get((pool.key, currency), ZERO)) > 0:
            cause = f"it leaves {pool.name} {short:,} {currency} short of margin"
            if owed:
                cause += f", counting {owed:,} that it owes and has not yet irrevocably paid"
            yield Fault(position, "amount", cause)


def _refuse(faults: Sequence[Fault]) -> None:
    if faults:
        raise MovementsRefused(faults)
