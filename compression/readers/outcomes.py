"""Works out, for many accounts at once, what compressing them would do. It books nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from clearing.models import Contract, Event
from clearing.operations.booking import Change
from clearing.readers.book import load_book
from clearing.readers.flatness import COUPON_PLACES
from clearing.rules.book import Book
from clearing.rules.contracts import NewContract
from clearing.rules.money import from_cents
from compression.models import Result
from compression.operations import billing
from compression.readers import proof
from compression.readers.mandates import Mandate, pools
from compression.readers.selection import exclusions, holdings_of, successors
from compression.rules.holdings import Groups, Integers
from compression.rules.planning import LEFT, Plan, plan
from compression.rules.reasons import Reason
from pricing import Market


@dataclass
class Outcome:
    """An account's result, not yet saved, with what has to be booked to make it true."""

    order: Mandate
    result: Result
    changes: list[Change] = field(default_factory=list)
    quote: billing.Quote | None = None

    @property
    def contracts_ended(self) -> int:
        return sum(len(change.ends) for change in self.changes)


def assess(orders: Sequence[Mandate], market: Market, reference: str = "") -> list[Outcome]:
    """Plan, prove and price each order, on the book as it stands."""
    outcomes = {o.account: Outcome(o, Result(account_id=o.account)) for o in orders}
    book = load_book(market.date, accounts=outcomes.keys())
    pool, blends = pools(book, orders)
    reasons = np.where(pool != 0, exclusions(book, market.conventions, market.date), 0)
    rows = np.flatnonzero((pool != 0) & (reasons == 0))
    eligible = book.take(rows)
    holdings = holdings_of(eligible, market.conventions, market.date).within(pool[rows])

    made = _proven(plan(holdings, blended=blends[rows]), eligible, market, outcomes)
    ended, registered = _sides(made, eligible)
    reasons[rows] = made.reason

    _note_changes(outcomes, made, eligible, registered, reference)
    _note_savings(outcomes, book, ended, registered)
    _note_left(outcomes, book, reasons)
    blended = ended.take(made.blended[made.group[made.group != LEFT]])
    for account, quote in billing.quotes(blended, market.date).items():
        outcome = outcomes[account]
        outcome.quote, outcome.result.fee = quote, quote.total
        outcome.result.contracts_blended = quote.contracts
    return list(outcomes.values())


def _sides(made: Plan, book: Book) -> tuple[Book, Book]:
    """The contracts that the plan ends, and those that it registers."""
    new = successors(book, made.template[made.new_group], made.new_notional, made.new_rate)
    return book.take(made.group != LEFT), new


def _proven(made: Plan, book: Book, market: Market, outcomes: dict[int, Outcome]) -> Plan:
    """The plan without any group whose payments would change. A refusal if margin still would."""
    if not len(made.template):
        return made
    ended, registered = _sides(made, book)
    complete, stood_in = proof.with_stand_ins(market, ended.portfolio)
    group = np.concatenate([made.group[made.group != LEFT], made.new_group])
    largest, kept = proof.payment_changes(ended, registered, group, complete)
    rounding = made.rounding / 10**COUPON_PLACES
    kept |= proof.explained_by_rounding(ended, registered, group, rounding * ~kept, complete)
    if not kept.all():
        return _proven(made.keeping(kept, Reason.UNPROVEN), book, market, outcomes)

    owners = book.account[made.template]
    by_account = Groups.by(owners)
    accounts = owners[by_account.first].tolist()
    roundings = by_account.sum(np.abs(rounding))
    margins = proof.equal_margins(
        ended, registered, dict(zip(accounts, roundings, strict=True)), complete
    )
    made_up = set(ended.account[stood_in].tolist())
    for account, change in zip(accounts, by_account.max(largest).tolist(), strict=True):
        result = outcomes[account].result
        result.largest_payment_change, result.margins = change, margins[account]
        result.stand_in_market = account in made_up
    return made


def _note_changes(
    outcomes: dict[int, Outcome], made: Plan, book: Book, registered: Book, reference: str
) -> None:
    opens: list[list[NewContract]] = [[] for _ in made.template]
    for group, contract in zip(made.new_group.tolist(), new_contracts(registered), strict=True):
        opens[group].append(contract)
    ends = made.group != LEFT
    for account, blended, rounding, ids, new in zip(
        book.account[made.template].tolist(),
        made.blended.tolist(),
        made.rounding.tolist(),
        Groups.by(made.group[ends]).lists(book.id[ends]),
        opens,
        strict=True,
    ):
        kind = Event.Kind.BLENDING if blended else Event.Kind.NETTING
        coupon = Decimal(rounding).scaleb(-COUPON_PLACES)
        outcomes[account].changes.append(Change(kind, ids, new, reference, coupon))


def new_contracts(book: Book) -> list[NewContract]:
    """The book's contracts, ready to be registered by a compression."""
    columns = (
        book.account,
        book.terms,
        book.portfolio.effective,
        book.portfolio.maturity,
        book.notional_cents,
        book.rate_units,
    )
    origin = Contract.Origin.COMPRESSION.value
    return [
        NewContract(
            account, terms, start, end, from_cents(cents), Decimal(rate).scaleb(-10), origin
        )
        for account, terms, start, end, cents, rate in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]


def _note_savings(outcomes: dict[int, Outcome], book: Book, ended: Book, registered: Book) -> None:
    for part, before, after in ((book, 1, 1), (ended, 0, -1), (registered, 0, 1)):
        currency = part.of_product("currency")
        groups = Groups.by(part.account, currency)
        for account, code, count, cents in zip(
            part.account[groups.first].tolist(),
            currency[groups.first].tolist(),
            groups.sizes.tolist(),
            groups.sum(np.abs(part.notional_cents).astype(object)),
            strict=True,
        ):
            result = outcomes[account].result
            result.contracts_before += before * count
            result.contracts_after += after * count
            gross = result.gross.setdefault(code, [0, 0])
            gross[0] += before * cents
            gross[1] += after * cents


def _note_left(outcomes: dict[int, Outcome], book: Book, reasons: Integers) -> None:
    left = np.flatnonzero(reasons)
    groups = Groups.by(book.account[left], reasons[left])
    for row, ids in zip(left[groups.first], groups.lists(book.id[left]), strict=True):
        outcomes[book.account[row]].result.left[Reason(reasons[row]).code] = ids
    for outcome in outcomes.values():
        named = [pk for request in outcome.order.one_offs for pk in request.contracts]
        if named and (gone := np.setdiff1d(named, book.id).tolist()):
            outcome.result.left.setdefault(Reason.NOT_LIVE.code, []).extend(gone)
