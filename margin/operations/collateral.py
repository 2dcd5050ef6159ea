"""Deposits of cash and bonds, and withdrawals of what is above need."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from backoffice.errors import Refusal
from clearing.operations import business_days
from margin import signals
from margin.models import MovementKind
from margin.operations.collection import review_calls
from margin.operations.flags import require_unflagged
from margin.operations.movements import COLLATERAL_LOCK, recorded, write_movements
from margin.readers.movement_faults import Fault, malformed, uncovered
from margin.readers.pools import pools_of
from margin.rules.assets import Movement

__all__ = ["Movement", "MovementsRefused", "check_release", "move_collateral", "new_movements"]


class MovementsRefused(Refusal):
    """Holds every fault, so that a loader can name each row."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self.faults = faults
        super().__init__("\n".join(f"The {f.column} is refused: {f.cause}." for f in faults[:20]))


@transaction.atomic
def move_collateral(movements: Sequence[Movement]) -> int:
    """Record and post all the new movements or none, and return how many were new.

    It ends the calls that they meet. It raises `MovementsRefused` for an asset or amount that the
    house does not take, a closed account, a reference that is used for another movement, and a
    withdrawal that `check_release` refuses.
    """
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    if not (new := new_movements(movements, today)):
        return 0
    check_release(new, today)
    write_movements(list(new.values()), MovementKind.RECORDED, f"Collateral movements on {today}")
    review_calls(pools_of({each.account_id for each in new.values()}))
    return len(new)


def new_movements(movements: Sequence[Movement], today: date) -> dict[int, Movement]:
    """Return, by position, the movements that are not yet recorded. Faulty ones are refused."""
    seen, new, faults = recorded([each.reference for each in movements]), {}, []
    for position, movement in enumerate(movements):
        if movement.reference not in seen:
            new[position] = seen[movement.reference] = movement
        elif seen[movement.reference] != movement:
            cause = f"{movement.reference} is used for another movement"
            faults.append(Fault(position, "reference", cause))
    if faults := sorted([*faults, *malformed(new, today)]):
        raise MovementsRefused(faults)
    return new


def check_release(
    movements: dict[int, Movement], today: date, promised: Sequence[Movement] = ()
) -> None:
    """Refuse withdrawals that would leave an account overdrawn, or its pool short of its need.

    Need is initial margin, any net loss since the last close, and what is owed and not yet
    irrevocably paid. The movements, by position, are judged together, after those `promised`.
    Nothing is released during a close, or on market data that is flagged.
    """
    if not (leaving := {each.account_id for each in movements.values() if each.amount < 0}):
        return
    business_days.hold_day()  # Not during a close, which is about to change what is needed.
    signals.before_collateral_leaves.send(Movement, accounts=leaving)
    require_unflagged(today)
    if faults := list(uncovered(movements, promised, today)):
        raise MovementsRefused(faults)
