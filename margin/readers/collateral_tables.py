"""Holdings and haircuts as rows, for the exports, the API and the admin alike."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from clearing.models import Account
from margin.readers.bonds import marks_on, schedule_on
from margin.readers.cover import balances
from margin.rules.assets import is_bond


class Held(NamedTuple):
    """An account's cash in one currency, or its nominal of one bond.

    `value` is after the bond's haircut, and before any FX haircut or concentration limit.
    """

    account: str
    asset: str
    currency: str
    amount: Decimal
    price: Decimal | None
    price_date: date | None
    haircut_pct: Decimal | None
    value: Decimal
    note: str


def holdings_on(day: date, accounts: QuerySet[Account]) -> list[Held]:
    """Return what the accounts held at the end of `day`, at that day's prices and haircuts."""
    codes = dict(accounts.values_list("pk", "code"))
    held = balances(codes, day)
    marks, rows = marks_on(day, {asset for _, asset in held if is_bond(asset)}), []
    for (key, asset), amount in held.items():
        if (mark := marks.get(asset)) is None:
            rows.append(Held(codes[key], asset, asset, amount, None, None, None, amount, ""))
            continue
        price = mark.price and Decimal(f"{mark.price.normalize():f}")
        note = mark.objection and f"It counts for nothing: {mark.objection}."
        figures = (price, mark.priced_on, mark.haircut_pct, mark.value(amount))
        rows.append(Held(codes[key], asset, mark.bond.currency, amount, *figures, note))
    return sorted(rows, key=lambda row: (row.account, is_bond(row.asset), row.asset))


def bond_haircuts_on(day: date) -> Iterator[tuple[str, int, Decimal]]:
    """Yield each issuer, the most years to run, and the haircut in percent."""
    for issuer, bands in sorted(schedule_on(day).bonds.items()):
        yield from ((issuer, *band) for band in sorted(bands.items()))


def fx_haircuts_on(day: date) -> list[tuple[str, Decimal]]:
    """Return each currency that has an FX haircut of its own, and that haircut in percent."""
    return sorted(schedule_on(day).fx.items())


def limits_on(day: date) -> list[tuple[str, Decimal | None, Decimal | None]]:
    """Return each issuer, and its limits as a percentage of need and as an amount."""
    return [(issuer, *limit) for issuer, limit in sorted(schedule_on(day).limits.items())]
