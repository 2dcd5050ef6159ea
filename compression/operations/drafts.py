"""A cycle's proposal as it is stored, and the house's checks on it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

import pricing
from backoffice.bulk import copy_rows, read_arrays
from clearing.models import Account, Termination, Terms
from clearing.readers.book import COLUMNS, load_contracts
from clearing.readers.conventions import load_conventions
from clearing.rules.book import Book
from clearing.rules.contracts import NewContract
from compression.models import Cycle, ProposalLine
from compression.readers.selection import exclusions, holdings_of, opposite
from compression.rules import cycle_risk
from compression.rules.holdings import Integers
from compression.rules.proposal import Item, Proposal, breaches
from compression.rules.reasons import EXPLANATIONS, Reason
from margin.readers.hypothetical import joined
from pricing import Market, Portfolio

REGISTERED = """
    SELECT 0::int8, account_id, terms_id, effective_date, maturity_date,
        (notional * 100)::int8, (fixed_rate * 1e10)::int8, 0::int8
    FROM compression_proposalline WHERE cycle_id = %s AND contract_id IS NULL ORDER BY id
"""


class DraftLine(NamedTuple):
    contract_id: int | None
    account_id: int
    terms_id: int
    effective_date: date
    maturity_date: date
    notional: Decimal
    fixed_rate: Decimal

    @classmethod
    def of(cls, contract: NewContract, ends: int | None = None) -> "DraftLine":
        return cls(ends, *contract[:6])


@dataclass(frozen=True)
class Draft:
    ended: Book
    registered: Book

    @property
    def accounts(self) -> Integers:
        """Of the contracts ended, then of those registered."""
        return np.concatenate([self.ended.account, self.registered.account])

    def of_accounts(self, accounts: list[int]) -> "Draft":
        return Draft(*(b.take(np.isin(b.account, accounts)) for b in (self.ended, self.registered)))

    @property
    def change(self) -> Portfolio:
        return joined(opposite(self.ended.portfolio), self.registered.portfolio)


def store(cycle: Cycle, lines: Iterable[DraftLine]) -> None:
    copy_rows(ProposalLine, ("cycle_id", *DraftLine._fields), ((cycle.pk, *x) for x in lines))


def load_draft(cycle: Cycle) -> Draft:
    ended = cycle.lines.exclude(contract=None).values_list("contract", flat=True)
    new = read_arrays(REGISTERED, [cycle.pk], COLUMNS)
    used, product = np.unique(new["terms"], return_inverse=True)
    products = [
        terms.product for terms in Terms.objects.filter(pk__in=used.tolist()).order_by("pk")
    ]
    notional, rate = new["notional"], new["rate"]
    portfolio = Portfolio(
        products, product, new["effective"], new["maturity"], notional / 100, rate / 1e10
    )
    registered = Book(
        new["id"], new["account"], new["terms"], new["trade"], notional, rate, portfolio
    )
    return Draft(load_contracts(list(ended)), registered)


def ineligible(book: Book, cycle: Cycle, today: date) -> dict[int, str]:
    """By position, why a contract cannot be in the cycle, whether it is booked or only proposed."""
    conventions = load_conventions(today)
    if unbuildable := pricing.check_dates(book.portfolio, conventions):
        return unbuildable
    reasons = exclusions(book, conventions, today)
    found = {int(p): EXPLANATIONS[Reason(reasons[p]).code] for p in np.flatnonzero(reasons)}
    proprietary = Account.objects.filter(
        type=Account.Type.PROPRIETARY, member__in=cycle.participants.values("member")
    )
    tests = {
        f"It is not in {cycle.currency}.": book.of_product("currency") != cycle.currency,
        "It is not in a participant's proprietary account.": ~np.isin(
            book.account, list(proprietary.values_list("pk", flat=True))
        ),
    }
    for cause, fails in tests.items():
        found |= dict.fromkeys(np.flatnonzero(fails).tolist(), cause)
    return found


def ineligible_lines(draft: Draft, cycle: Cycle, today: date) -> list[str]:
    ended, registered = draft.ended, draft.registered
    lines = cycle.lines.filter(account__in=np.unique(ended.account).tolist())
    gone = Termination.objects.filter(contract__in=lines.values("contract"))
    causes = [
        f"Contract {ending.contract_id} has ended: {ending.event}."
        for ending in gone.select_related("event")[:100]
    ]
    causes += [
        f"Contract {ended.id[p]}: {why}" for p, why in ineligible(ended, cycle, today).items()
    ]
    return causes + [
        f"The new contract maturing on {registered.portfolio.maturity[p]}: {why}"
        for p, why in ineligible(registered, cycle, today).items()
    ]


def as_proposal(draft: Draft, today: date) -> Proposal:
    members, conventions = member_codes(), load_conventions(today)

    def items(book: Book) -> list[Item]:
        held = holdings_of(book, conventions, today)
        within_limits = (held.floor <= held.rate) & (held.rate <= held.ceiling)
        columns = (held.key, held.notional, held.rate, held.linear, within_limits, held.date_rules)
        owners = map(members.__getitem__, held.account.tolist())
        return list(map(Item, owners, *(column.tolist() for column in columns)))

    return Proposal(items(draft.ended), items(draft.registered))


def objections(draft: Draft, cycle: Cycle, today: date) -> list[str]:
    """Every reason why the house cannot carry the proposal out today."""
    return ineligible_lines(draft, cycle, today) or breaches(as_proposal(draft, today))


def moves(draft: Draft, cycle: Cycle, market: Market) -> dict[tuple[str, str], float]:
    """By member and measure, priced from the contracts as they would be booked."""
    owners = member_codes()
    members, group = np.unique([owners[pk] for pk in draft.accounts.tolist()], return_inverse=True)
    return {
        (member, measure): move
        for measure, values in cycle_risk.measures(
            draft.change, group, market, cycle.buckets
        ).items()
        for member, move in zip(members.tolist(), values.tolist(), strict=True)
    }


def member_codes() -> dict[int, str]:
    return dict(Account.objects.values_list("pk", "member__code"))
