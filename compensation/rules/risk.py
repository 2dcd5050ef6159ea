"""Each account's change in discounting risk, and the pairs that compensate for it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from auctions.rules.close_out import Position
from compensation.rules.buckets import bucket_deltas
from compensation.rules.notionals import (
    Notional,
    cash_only_accounts,
    raw_notional,
    round_and_balance,
    round_only,
)
from compensation.rules.terms import Bucket, Method, RiskTerms
from pricing import Market, Projection


@dataclass(frozen=True)
class Accounts:
    """What the rules need to know of accounts. `omnibus` names only net omnibus accounts."""

    codes: Mapping[int, str]
    proprietary: Collection[str]
    omnibus: Mapping[str, str]

    @property
    def keys(self) -> dict[str, int]:
        return {code: key for key, code in self.codes.items()}


@dataclass(frozen=True)
class PairAllocation:
    """Each account's risk, and the notionals of the pairs that compensate for it.

    `ladder` and `deltas` have a row for each code in `accounts`. The first has a column for each
    quoted tenor in `tenors`, and the second has one for each bucket.
    """

    accounts: Sequence[str]
    tenors: Sequence[str]
    ladder: NDArray[np.float64]
    deltas: NDArray[np.float64]
    annuities: Mapping[str, float]
    notionals: Mapping[str, Mapping[str, Notional]]  # By bucket, then by account.
    cash_only: Collection[str]

    def held(self, tenor: str, cash_only: bool) -> dict[str, Decimal]:
        """Return a bucket's notionals by account: the cash-only accounts', or the others'."""
        return {
            account: notional.final
            for account, notional in self.notionals[tenor].items()
            if notional.final and (account in self.cash_only) == cash_only
        }

    def position(self, bucket: Bucket) -> Position:
        """Return what the cash-only accounts hold in a bucket, which its auction will sell."""
        return bucket.position_of(self.held(bucket.tenor, cash_only=True).values())


def maturities(market: Market, index: str, tenors: Collection[str]) -> list[date]:
    """Return the unadjusted dates on which an index's instruments of these tenors end."""
    return [market.quote_maturity(index, tenor) for tenor in tenors]


def allocate(
    projection: Projection,
    holders: NDArray[np.int64],
    new_index: str,
    risk: RiskTerms,
    accounts: Accounts,
    elected: Collection[str],
    whole_house: bool = True,
) -> PairAllocation:
    """Measure each account's ladder by the notice's method, and size the pairs that cancel it.

    `holders` has each contract's account key, and `elected` the codes of the accounts that elected
    cash only. The notionals are balanced only if the projection is of the `whole_house`.
    """
    market = projection.market
    holds_contracts = np.bincount(holders) > 0  # Unlike `np.unique`, this does not sort the book.
    keys, group = np.flatnonzero(holds_contracts), (np.cumsum(holds_contracts) - 1)[holders]
    codes = [accounts.codes[key] for key in keys.tolist()]
    if risk.method is Method.FIXED_FLOWS:
        ladder = projection.discount_ladder(group, new_index)
    else:
        ladder = projection.ladder_difference(group, new_index)
    by_tenor = ladder.delta[: len(codes)]
    deltas = bucket_deltas(
        by_tenor,
        maturities(market, new_index, ladder.tenors),
        maturities(market, new_index, risk.tenors),
    )
    annuities = {tenor: market.annuity(new_index, tenor) for tenor in risk.tenors}
    notionals = {}
    for bucket, column in zip(risk.buckets, deltas.T.tolist(), strict=True):
        annuity = annuities[bucket.tenor]
        raw = {code: raw_notional(d, annuity) for code, d in zip(codes, column, strict=True)}
        notionals[bucket.tenor] = (
            round_and_balance(raw, bucket.rounding, accounts.proprietary)
            if whole_house
            else round_only(raw, bucket.rounding)
        )
    cash_only = cash_only_accounts(set(elected), accounts.omnibus, notionals.values())
    return PairAllocation(codes, ladder.tenors, by_tenor, deltas, annuities, notionals, cash_only)
