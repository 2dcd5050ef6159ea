"""What a default does with collateral: move it, sell its bonds and take its cash.

None of these asks what the account needs. Each is safe to repeat under the same reference, which
has at most 60 characters.
"""

from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction

from backoffice.errors import Refusal
from clearing.models import Entry
from clearing.operations import business_days
from margin.models import MovementKind
from margin.operations.collection import drop_calls
from margin.operations.movements import COLLATERAL_LOCK, recorded, write_movements
from margin.readers.bonds import marks_on
from margin.readers.cover import balances
from margin.rules.assets import Movement, is_bond


@transaction.atomic
def transfer_collateral(reference: str, source: int, target: int) -> dict[str, Decimal]:
    """Move all that one account holds to another, and return the amounts moved, by asset.

    The first account's open calls end.
    """
    business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    held = {asset: amount for (_, asset), amount in balances([source]).items() if amount > 0}
    movements = [
        Movement(f"{reference}/{account}/{asset}", account, asset, sign * amount)
        for asset, amount in held.items()
        for account, sign in ((source, -1), (target, 1))
    ]
    drop_calls([source])
    is_new = _write_once(movements, MovementKind.TRANSFER, f"Collateral moved: {reference}")
    return held if is_new else {}


@transaction.atomic
def sell_bonds(reference: str, accounts: Sequence[int]) -> dict[tuple[int, str], Decimal]:
    """Turn the accounts' bonds into cash collateral, at their last prices and with no haircut.

    It returns the proceeds by account key and currency. A bond that has no price is refused.
    """
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    held = {key: nominal for key, nominal in balances(accounts).items() if is_bond(key[1])}
    marks, movements = marks_on(today, {isin for _, isin in held}), []
    proceeds: dict[tuple[int, str], Decimal] = {}
    for (account, isin), nominal in held.items():
        if marks[isin].price is None:
            raise Refusal(f"{isin} has no price to sell it at. Load one, as `bond-prices`.")
        cash, currency = marks[isin].market_value(nominal), marks[isin].bond.currency
        movements.append(Movement(f"{reference}/{account}/{isin}", account, isin, -nominal))
        movements.append(Movement(f"{reference}/{account}/{isin}/cash", account, currency, cash))
        proceeds[account, currency] = proceeds.get((account, currency), 0) + cash
    is_new = _write_once(movements, MovementKind.DEFAULT, f"Bonds sold: {reference}")
    return proceeds if is_new else {}


@transaction.atomic
def take_collateral(
    reference: str, accounts: Sequence[int], house_account: str = Entry.House.COLLATERAL
) -> dict[tuple[int, str], Decimal]:
    """Take all that the accounts hold, and return it by account key and currency.

    Bonds are sold first. Each account's collateral entries are reversed against `house_account`,
    and nothing is paid. The accounts' open calls end.
    """
    sell_bonds(f"{reference}/sale", accounts)
    held = balances(accounts)
    movements = [Movement(f"{reference}/{a}/{c}", a, c, -cash) for (a, c), cash in held.items()]
    drop_calls(accounts)
    description = f"Collateral taken: {reference}"
    return held if _write_once(movements, MovementKind.DEFAULT, description, house_account) else {}


def _write_once(
    movements: Sequence[Movement],
    kind: str,
    description: str,
    house_account: str = Entry.House.COLLATERAL,
) -> bool:
    if recorded([each.reference for each in movements]):
        return False
    write_movements([each for each in movements if each.amount], kind, description, house_account)
    return True
