"""Reads a cycle's proposal back as it is stored, and puts it through the house's checks."""

from collections.abc import Collection
from datetime import date

import numpy as np

from backoffice.bulk import read_arrays
from clearing.models import Account, Termination
from clearing.readers.book import TERMS_ARRAYS, TERMS_SQL, book_of, load_contracts
from clearing.readers.conventions import load_conventions
from clearing.rules.book import Book
from clearing.rules.contracts import TERM_COLUMNS, NewContract
from compression.models import Cycle
from compression.readers.cycles import member_codes
from compression.readers.limits import rate_limits
from compression.rules.drafts import Draft, DraftLine, ineligibility, proposed_contracts
from compression.rules.proposal import Proposal, breaches
from compression.rules.replacements import ORIGIN
from compression.rules.selection import holdings_of

MOST_ENDINGS_NAMED = 100
_REGISTERED = f"""
    SELECT account_id, {TERMS_SQL} FROM compression_proposalline
    WHERE cycle_id = %s AND contract_id IS NULL ORDER BY id
"""


def load_draft(cycle: Cycle) -> Draft:
    """Give the cycle's stored proposal as two books, which are empty if it has none yet."""
    ended = cycle.lines.exclude(contract=None).values_list("contract", flat=True)
    registered = read_arrays(_REGISTERED, [cycle.pk], {"account": "i8", **TERMS_ARRAYS})
    return Draft(load_contracts(list(ended)), book_of(registered))


def stored_lines(cycle: Cycle, members: Collection[str]) -> list[DraftLine]:
    """Give these members' lines of the cycle's proposal, in the order in which they came."""
    lines = cycle.lines.filter(account__member__code__in=members).order_by("pk")
    found = []
    for columns in lines.values("contract_id", "account_id", *TERM_COLUMNS):
        contract_id = columns.pop("contract_id")
        found.append(DraftLine(NewContract(**columns, origin=ORIGIN), contract_id))
    return found


def ineligible(book: Book, cycle: Cycle, today: date) -> dict[int, str]:
    """Say, by row of the book, why a booked or proposed contract cannot be in the cycle."""
    proprietary = Account.objects.filter(
        type=Account.Type.PROPRIETARY, member__in=cycle.participants.values("member")
    )
    accounts = list(proprietary.values_list("pk", flat=True))
    return ineligibility(book, cycle.currency, accounts, load_conventions(today), today)


def ineligible_lines(draft: Draft, cycle: Cycle, today: date) -> list[str]:
    """Describe each contract of the draft that has already ended, or cannot be in the cycle."""
    ended, registered = draft.ended, draft.registered
    lines = cycle.lines.filter(account__in=np.unique(ended.account).tolist())
    gone = Termination.objects.filter(contract__in=lines.values("contract"))
    causes = [
        f"Contract {ending.contract_id} has ended: {ending.event}."
        for ending in gone.select_related("event")[:MOST_ENDINGS_NAMED]
    ]
    causes += [
        f"Contract {ended.id[row]}: {why}" for row, why in ineligible(ended, cycle, today).items()
    ]
    return causes + [
        f"The new contract maturing on {registered.portfolio.maturity[row]}: {why}"
        for row, why in ineligible(registered, cycle, today).items()
    ]


def as_proposal(draft: Draft, today: date) -> Proposal:
    """Give the draft as the exact check takes it, under today's conventions and rate limits."""
    owners, limits, conventions = member_codes(), rate_limits(), load_conventions(today)
    ended, registered = (
        proposed_contracts(holdings_of(book, limits, conventions, today), owners)
        for book in (draft.ended, draft.registered)
    )
    return Proposal(ended, registered)


def objections(draft: Draft, cycle: Cycle, today: date) -> list[str]:
    """Give every reason why the house cannot carry the proposal out today, or none if it can."""
    return ineligible_lines(draft, cycle, today) or breaches(as_proposal(draft, today))
