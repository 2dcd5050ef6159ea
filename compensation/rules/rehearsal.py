"""The auction results that a rehearsal assumes, in place of real quotes and bids."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from auctions.rules.close_out import Award, Position
from auctions.rules.prices import check_price
from backoffice.errors import Refusal
from compensation.rules.proceeds import Lot
from compensation.rules.terms import RiskTerms

ByTenor = Mapping[str, Decimal]


@dataclass(frozen=True)
class Assumptions:
    """The mid, the fill and the cost to the sellers that are assumed in each bucket.

    Where one is left out, the mid is the market's basis, the fill is 100%, and the cost is the
    most that is allowed.
    """

    mid_bp: ByTenor
    fill_pct: ByTenor
    cost_bp: ByTenor

    def check(self) -> None:
        """Refuse a mid or a cost that is not a valid price, or a fill outside 0 to 100%."""
        for number in (*self.mid_bp.values(), *self.cost_bp.values()):
            check_price(number)
        if not all(fill.is_finite() and 0 <= fill <= 100 for fill in self.fill_pct.values()):
            raise Refusal("A fill is a percentage from 0 to 100.")

    def for_buckets(self, risk: RiskTerms) -> "Assumptions":
        """Return these with each tenor spelt as its bucket is. Refuse one that has no bucket."""

        def respelt(given: ByTenor) -> ByTenor:
            return {risk.bucket(tenor).tenor: number for tenor, number in given.items()}

        return Assumptions(respelt(self.mid_bp), respelt(self.fill_pct), respelt(self.cost_bp))

    def lot(self, tenor: str, position: Position, mid: Decimal, winners: Collection[str]) -> Lot:
        """Return a bucket's assumed auction, of which the members in `winners` win equal shares.

        A cost above the position's cap, or beyond its bid/offer limit, is refused.
        """
        fill = Fraction(self.fill_pct.get(tenor, 100)) / 100
        if position.cap is None or not fill or not winners:
            return Lot(Fraction(1), Award())
        cap = Decimal(int(position.cap * 10**6)).scaleb(-6)  # Rounded down, to stay within it.
        limit = position.bid_offer_limit
        cost = self.cost_bp.get(tenor, min(cap, limit or cap))
        price = mid - cost if position.net > 0 else mid + cost
        if not position.within_cap(price, mid):
            raise Refusal(f"The {tenor} cost is above the cap of {float(position.cap):.4f} bp.")
        if not position.within_limit(price, mid):
            raise Refusal(f"The {tenor} cost is beyond the bid/offer limit of {limit} bp.")
        return Lot(Fraction(1), Award(price, dict.fromkeys(winners, fill / len(winners))))
