"""What a bucket's close-out means for each party: pairs taken over, pairs left, and cash."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Generic

from auctions.rules.close_out import Award, Position
from auctions.rules.prices import round_price
from clearing.rules.money import Key, minor_unit, round_money, share

MILLION = 1_000_000


@dataclass(frozen=True)
class Lot:
    """A portion of the net, and how its auction went. A bucket is one lot unless it was split."""

    portion: Fraction
    award: Award


@dataclass(frozen=True)
class Win:
    """What one member won in one lot: its share of the net, its pair, and the cash it is paid."""

    lot: int
    member: str
    share: Fraction
    price: Decimal
    notional: Decimal
    amount: Decimal


@dataclass(frozen=True)
class CloseOut(Generic[Key]):
    """A bucket's fill and winners, and each cash-only account's cash and unsold notional."""

    fill: Fraction
    wins: tuple[Win, ...]
    adjustments: Mapping[Key, Decimal]
    unsold: Mapping[Key, Decimal]

    @property
    def proceeds(self) -> Decimal:
        return Decimal(0) - sum(win.amount for win in self.wins)

    @property
    def clearing_price(self) -> Decimal | None:
        """The price, or for a split bucket the lots' average weighted by what each sold."""
        if not self.wins:
            return None
        return round_price(sum(Fraction(win.price) * win.share for win in self.wins) / self.fill)


def close_out(
    notionals: Mapping[Key, Decimal],
    position: Position,
    lots: Sequence[Lot],
    mid: Decimal,
    value_per_million: Decimal,
    currency: str,
) -> CloseOut[Key]:
    """Work out who gets which pairs and cash, once the lots of a bucket have been awarded.

    `notionals` holds the pairs that the cash-only accounts are selling. The pairs handed out add up
    to the net exactly, and the cash to zero. A cent that cannot be shared equally goes to the
    account given first.
    """
    if not position.net:
        return CloseOut(Fraction(1), (), {}, {})
    won = {
        (number, member, lot.award.price): lot.portion * part
        for number, lot in enumerate(lots)
        for member, part in lot.award.shares.items()
        if lot.award.price is not None
    }
    fill = sum(won.values(), Fraction(0))
    unsold = {
        account: left
        for account, notional in notionals.items()
        if (left := round_money((1 - fill) * Fraction(notional), currency))
    }
    if not won:
        return CloseOut(fill, (), {}, unsold)
    taken = share(position.net - sum(unsold.values()), won, minor_unit(currency))
    per_basis_point = abs(Fraction(position.net)) / MILLION * Fraction(value_per_million)
    wins = tuple(
        Win(
            number,
            member,
            part,
            price,
            taken[number, member, price],
            round_money(part * per_basis_point * Fraction(position.cost(price, mid)), currency),
        )
        for (number, member, price), part in won.items()
    )
    sizes = {account: abs(notional) for account, notional in notionals.items() if notional}
    proceeds = Decimal(0) - sum(win.amount for win in wins)
    return CloseOut(fill, wins, share(proceeds, sizes, minor_unit(currency)), unsold)
