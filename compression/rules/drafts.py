"""A cycle's proposal before it is booked: its lines, who is eligible, and what it does to risk."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

import pricing
from clearing.rules.book import Book
from clearing.rules.contracts import NewContract
from compression.rules import cycle_risk
from compression.rules.grouping import Integers
from compression.rules.holdings import Holdings
from compression.rules.proposal import ProposedContract
from compression.rules.reasons import EXPLANATIONS, Reason
from compression.rules.replacements import net_change
from compression.rules.selection import exclusions
from pricing import Conventions, Market, Portfolio

Moves = Mapping[tuple[str, str], float]
"""How far a proposal moves each measure of risk, by member and measure."""


class DraftLine(NamedTuple):
    """One line of a proposal: a contract to register or, with `contract_id`, one to end."""

    contract: NewContract
    contract_id: int | None = None


@dataclass(frozen=True)
class Draft:
    """The contracts that a proposal would end, and those that it would register."""

    ended: Book
    registered: Book

    @property
    def accounts(self) -> Integers:
        """The account of each contract ended, and then of each one registered."""
        return np.concatenate([self.ended.account, self.registered.account])

    @property
    def change(self) -> Portfolio:
        """What the proposal adds to the book, in the order of `accounts`."""
        return net_change(self.ended, self.registered)

    def of_accounts(self, accounts: list[int]) -> "Draft":
        """Give the part of the proposal that is in these accounts."""
        return Draft(
            self.ended.take(np.isin(self.ended.account, accounts)),
            self.registered.take(np.isin(self.registered.account, accounts)),
        )


def ineligibility(
    book: Book, currency: str, accounts: Collection[int], conventions: Conventions, today: date
) -> dict[int, str]:
    """Say, by row of the book, why a contract cannot be in a cycle. Eligible rows are left out.

    The cycle is in `currency`, and `accounts` are its participants' proprietary accounts.
    """
    if unbuildable := pricing.check_dates(book.portfolio, conventions):
        return unbuildable
    reasons = exclusions(book, conventions, today)
    found = {int(row): EXPLANATIONS[Reason(reasons[row]).code] for row in np.flatnonzero(reasons)}
    tests = {
        f"It is not in {currency}.": book.of_product("currency") != currency,
        "It is not in a participant's proprietary account.": ~np.isin(book.account, list(accounts)),
    }
    for cause, fails in tests.items():
        found |= dict.fromkeys(np.flatnonzero(fails).tolist(), cause)
    return found


def proposed_contracts(held: Holdings, owners: Mapping[int, str]) -> list[ProposedContract]:
    """Give the contracts one by one, for the exact check. `owners` has each account's member."""
    within_limits = (held.min_rate <= held.rate) & (held.rate <= held.max_rate)
    columns = (
        held.compression_id,
        held.notional,
        held.rate,
        held.linear,
        within_limits,
        held.date_rules,
    )
    members = [owners[account] for account in held.account.tolist()]
    return list(map(ProposedContract, members, *(column.tolist() for column in columns)))


def risk_moves(
    draft: Draft, owners: Mapping[int, str], market: Market, buckets: Sequence[str]
) -> Moves:
    """Give what the draft does to each member's value, and to its delta in each bucket.

    `owners` has each account's member. Contracts are priced exactly as they would be booked.
    """
    members, group = np.unique([owners[pk] for pk in draft.accounts.tolist()], return_inverse=True)
    measures = cycle_risk.measures(draft.change, group, market, buckets)
    return {
        (member, measure): move
        for measure, values in measures.items()
        for member, move in zip(members.tolist(), values.tolist(), strict=True)
    }
