"""An allocation of pairs as the rows that are stored, compared and shown."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from auctions.rules.close_out import Position
from auctions.rules.prices import round_price
from clearing.rules.money import to_cents
from clearing.rules.units import from_cents
from compensation.rules.risk import Accounts, PairAllocation
from compensation.rules.terms import RiskTerms

Rows = Iterator[tuple[Any, ...]]

LADDER_COLUMNS = ("account_id", "tenor", "delta")
ALLOCATION_COLUMNS = (*LADDER_COLUMNS, "raw_notional", "balancing", "notional", "cash_only")


def ladder_rows(allocated: PairAllocation, accounts: Accounts) -> Rows:
    """Yield a row of `LADDER_COLUMNS` for each account and quoted tenor."""
    keys = accounts.keys
    for code, row in zip(allocated.accounts, _rounded(allocated.ladder), strict=True):
        for tenor, delta in zip(allocated.tenors, row, strict=True):
            yield keys[code], tenor, delta


def allocation_rows(allocated: PairAllocation, accounts: Accounts) -> Rows:
    """Yield a row of `ALLOCATION_COLUMNS` for each account and bucket."""
    keys = accounts.keys
    for code, row in zip(allocated.accounts, _rounded(allocated.deltas), strict=True):
        for (tenor, bucket), delta in zip(allocated.notionals.items(), row, strict=True):
            size, cash_only = bucket[code], code in allocated.cash_only
            yield keys[code], tenor, delta, size.raw, size.balancing, size.final, cash_only


def _rounded(deltas: np.ndarray) -> Iterator[Iterator[Decimal]]:
    return (map(from_cents, row) for row in to_cents(deltas, "").tolist())


def bucket_totals(allocated: PairAllocation, risk: RiskTerms) -> dict[str, dict[str, Any]]:
    """Return each bucket's annuity, and the net and gross that its cash-only accounts hold."""
    totals = {}
    for bucket in risk.buckets:
        position, annuity = allocated.position(bucket), allocated.annuities[bucket.tenor]
        totals[bucket.tenor] = {"annuity": annuity, "net": position.net, "gross": position.gross}
    return totals


def portfolio_row(position: Position) -> dict[str, Any]:
    """Return a bucket's auction portfolio as the market is shown it, with any bid/offer limit."""
    row = {
        "net_notional": round(position.net, 2),
        "gross_notional": round(position.gross, 2),
        "direction": position.direction,
        "net_gross_ratio": None if position.ratio is None else round_price(position.ratio),
        "gross_client_cap_bp": round_price(position.gross_client_cap),
        "cap_bp": None if position.cap is None else round_price(position.cap),
    }
    if position.bid_offer_limit:
        row["bid_offer_limit_bp"] = round_price(position.bid_offer_limit)
    return row
