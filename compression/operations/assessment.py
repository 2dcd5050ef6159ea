"""Works out what compressing accounts would do, for a run to book or a preview to show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from clearing.models import Event
from clearing.operations.booking import Change
from clearing.readers.book import load_book
from clearing.readers.set_aside import without_set_aside
from clearing.rules.book import Book
from clearing.rules.contracts import NewContract
from clearing.rules.units import from_coupon_units
from compression.models import Result
from compression.readers.fees import blending_fees
from compression.readers.limits import rate_limits
from compression.rules import planning
from compression.rules.grouping import Groups, Integers
from compression.rules.mandates import Mandate, pools
from compression.rules.planning import LEFT, Plan
from compression.rules.proof import Proof, prove
from compression.rules.reasons import Reason
from compression.rules.replacements import ended_and_registered, new_contracts
from compression.rules.selection import exclusions, holdings_of
from compression.rules.tariff import BlendingFee
from margin.readers.market import load_model
from pricing import Market


@dataclass
class Outcome:
    """An account's result, not yet saved, with the changes and the fee that would make it true."""

    mandate: Mandate
    result: Result
    changes: list[Change] = field(default_factory=list)
    fee: BlendingFee | None = None

    @property
    def contracts_ended(self) -> int:
        return sum(len(change.ends) for change in self.changes)


def assess(mandates: Sequence[Mandate], market: Market, reference: str = "") -> list[Outcome]:
    """Plan, prove and price each mandate on the book as it stands, and give their outcomes.

    `reference` goes on the events that would be booked. Refuses them all if any account's initial
    margin would change, or if its blending cannot be priced.
    """
    today, conventions = market.date, market.conventions
    outcomes = {each.account: Outcome(each, Result(account_id=each.account)) for each in mandates}
    book = without_set_aside(load_book(today, accounts=outcomes.keys()), today)
    pool, blends = pools(book, mandates)
    reasons = np.where(pool != 0, exclusions(book, conventions, today), 0)
    rows = np.flatnonzero((pool != 0) & (reasons == 0))
    eligible = book.take(rows)
    holdings = holdings_of(eligible, rate_limits(), conventions, today).within(pool[rows])

    plan = planning.plan(holdings, blended=blends[rows])
    if len(plan.template):
        plan, proofs = prove(plan, eligible, market, load_model(today))
        _note_proofs(outcomes, proofs)
    ended, registered = ended_and_registered(plan, eligible)
    reasons[rows] = plan.reason

    _note_changes(outcomes, plan, eligible, registered, reference)
    _note_savings(outcomes, book, ended, registered)
    _note_left(outcomes, book, reasons)
    blended = ended.take(plan.blended[plan.group[plan.group != LEFT]])
    for account, fee in blending_fees(blended, today).items():
        outcome = outcomes[account]
        outcome.fee, outcome.result.fee = fee, fee.total
        outcome.result.contracts_blended = fee.contracts
    return list(outcomes.values())


def _note_proofs(outcomes: dict[int, Outcome], proofs: dict[int, Proof]) -> None:
    for account, proof in proofs.items():
        result = outcomes[account].result
        result.largest_payment_change = proof.largest_payment_change
        result.margins = proof.margins
        result.stand_in_market = proof.stand_in_market


def _note_changes(
    outcomes: dict[int, Outcome], plan: Plan, book: Book, registered: Book, reference: str
) -> None:
    opens: list[list[NewContract]] = [[] for _ in plan.template]
    for group, contract in zip(plan.new_group.tolist(), new_contracts(registered), strict=True):
        opens[group].append(contract)
    ends = plan.group != LEFT
    for account, blended, rounding, ids, new in zip(
        book.account[plan.template].tolist(),
        plan.blended.tolist(),
        plan.rounding.tolist(),
        Groups.by(plan.group[ends]).lists(book.id[ends]),
        opens,
        strict=True,
    ):
        kind = Event.Kind.BLENDING if blended else Event.Kind.NETTING
        coupon = from_coupon_units(rounding)
        outcomes[account].changes.append(Change(kind, ids, new, reference, coupon))


def _note_savings(outcomes: dict[int, Outcome], book: Book, ended: Book, registered: Book) -> None:
    for account, currency, count, cents in _gross_by_currency(book):
        result = outcomes[account].result
        result.contracts_before += count
        result.contracts_after += count
        result.gross[currency] = [cents, cents]
    for sign, contracts in ((-1, ended), (1, registered)):
        for account, currency, count, cents in _gross_by_currency(contracts):
            result = outcomes[account].result
            result.contracts_after += sign * count
            before, after = result.gross[currency]
            result.gross[currency] = [before, after + sign * cents]


def _gross_by_currency(book: Book) -> Iterator[tuple[int, str, int, int]]:
    """Each account and currency, with its count of contracts and its gross notional in cents."""
    currency = book.of_product("currency")
    groups = Groups.by(book.account, currency)
    return zip(
        book.account[groups.first].tolist(),
        currency[groups.first].tolist(),
        groups.sizes.tolist(),
        groups.sum(np.abs(book.notional_cents).astype(object)),
        strict=True,
    )


def _note_left(outcomes: dict[int, Outcome], book: Book, reasons: Integers) -> None:
    left = np.flatnonzero(reasons)
    groups = Groups.by(book.account[left], reasons[left])
    for row, ids in zip(left[groups.first], groups.lists(book.id[left]), strict=True):
        outcomes[book.account[row]].result.left[Reason(reasons[row]).code] = ids
    for outcome in outcomes.values():
        named = [pk for one_off in outcome.mandate.one_offs for pk in one_off.contracts]
        if named and (gone := np.setdiff1d(named, book.id).tolist()):
            outcome.result.left.setdefault(Reason.NOT_LIVE.code, []).extend(gone)
