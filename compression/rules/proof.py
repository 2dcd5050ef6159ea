"""The proof, before anything is booked, that replacements pay and risk what they replace.

It projects both sides payment by payment, and so takes no compression id on trust.
"""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from backoffice.errors import Refusal
from clearing.rules.book import Book
from clearing.rules.money import WHOLE_UNIT_CURRENCIES, to_cents
from clearing.rules.units import COUPON_PLACES
from compression.rules.grouping import Floats, Groups, Integers, Mask
from compression.rules.planning import LEFT, Plan
from compression.rules.reasons import Reason
from compression.rules.replacements import ended_and_registered, net_change
from margin.rules.initial_margin import MarginModel
from margin.rules.portfolios import joined
from pricing import Market, Portfolio, Product, project
from pricing.sample_market import required_indices, sample_fixings, sample_quotes

Margins = dict[str, list[int]]  # By currency: of the contracts ended, and of their replacements.

# What floating point can lose, as shares of gross notional.
PAYMENT_NOISE = 1e-14
MARGIN_NOISE = 1e-11
# Rounding a coupon by one unit a year cannot move margin by more than this many.
LONGEST_ANNUITY = 50
LONGEST_LOOKBACK = timedelta(days=400)


@dataclass(frozen=True)
class Proof:
    """The evidence that one account's replacements are equivalent to the contracts ended."""

    largest_payment_change: float
    margins: Margins
    stand_in_market: bool  # An index had no quotes, so made-up ones stood in.


def prove(
    plan: Plan, book: Book, market: Market, model: MarginModel
) -> tuple[Plan, dict[int, Proof]]:
    """Give the plan without any group whose payments would change, and each account's proof.

    `book` holds the contracts that the plan was made for. Refuses if what is left of the plan
    would still change an account's initial margin.
    """
    if not len(plan.template):
        return plan, {}
    ended, registered = ended_and_registered(plan, book)
    complete, stood_in = _with_stand_ins(market, ended.portfolio)
    group = np.concatenate([plan.group[plan.group != LEFT], plan.new_group])
    largest, kept = _payment_changes(ended, registered, group, complete)
    rounding = plan.rounding / 10**COUPON_PLACES
    to_explain = np.where(kept, 0.0, rounding)
    kept |= _explained_by_rounding(ended, registered, group, to_explain, complete)
    if not kept.all():
        return prove(plan.keeping(kept, Reason.UNPROVEN), book, market, model)

    owners = book.account[plan.template]
    by_account = Groups.by(owners)
    accounts = owners[by_account.first].tolist()
    roundings = dict(zip(accounts, by_account.sum(np.abs(rounding)), strict=True))
    margins = _equal_margins(ended, registered, roundings, complete, model)
    made_up = set(ended.account[stood_in].tolist())
    return plan, {
        account: Proof(change, margins[account], account in made_up)
        for account, change in zip(accounts, by_account.max(largest).tolist(), strict=True)
    }


def _payment_changes(
    ended: Book, registered: Book, group: Integers, market: Market
) -> tuple[Floats, Mask]:
    """For each group, its largest change in a payment, and whether all are under a minor unit.

    `group` numbers the contracts ended and then those registered.
    """
    change = net_change(ended, registered)
    gross = np.bincount(group, np.abs(change.notional))
    flows = project(change, market).net_flows(group)
    size = np.abs(flows.amount)
    largest, kept = np.zeros(len(gross)), np.ones(len(gross), bool)
    np.maximum.at(largest, flows.group, size)
    doubtful = np.flatnonzero(~(size < 0.01 + PAYMENT_NOISE * gross[flows.group]))
    whole_units = np.isin(flows.currency[doubtful], list(WHOLE_UNIT_CURRENCIES))
    under_a_unit = whole_units & (size[doubtful] < 1)
    kept[flows.group[doubtful[~under_a_unit]]] = False
    return largest, kept


def _explained_by_rounding(
    ended: Book, registered: Book, group: Integers, rounding: Floats, market: Market
) -> Mask:
    """For each group, whether its payments would be kept if its rate had not been rounded.

    `rounding` is the change in each group's yearly coupon. Only a group that has one replacement
    has a rounded rate. Groups with no rounding are not projected, and are given as false.
    """
    old, new = np.split(group, [len(ended)])
    rounded = (rounding != 0) & (np.bincount(new, minlength=len(rounding)) == 1)
    explained = np.zeros(len(rounding), bool)
    if rounded.any():
        ended, registered = ended.take(rounded[old]), registered.take(rounded[new])
        booked = registered.portfolio
        unrounded = booked.rate - rounding[new[rounded[new]]] / booked.notional
        exact = replace(registered, portfolio=replace(booked, rate=unrounded))
        renumbered = (np.cumsum(rounded) - 1)[group[rounded[group]]]
        explained[rounded] = _payment_changes(ended, exact, renumbered, market)[1]
    return explained


def _equal_margins(
    ended: Book, registered: Book, roundings: dict[int, float], market: Market, model: MarginModel
) -> dict[int, Margins]:
    """Each account's initial margin on either side, in cents. A refusal if they differ.

    `roundings` is by how much each account's groups round their yearly coupons, all told.
    """
    accounts = np.unique(ended.account)
    before, after = (np.searchsorted(accounts, side.account) for side in (ended, registered))
    allowed = (
        0.01
        + MARGIN_NOISE * np.bincount(before, np.abs(ended.portfolio.notional))
        + LONGEST_ANNUITY * np.array([roundings[account] for account in accounts.tolist()])
    )
    both = project(joined(ended.portfolio, registered.portfolio), market)
    # Each account has two groups: the contracts ended, and then their replacements.
    group = np.concatenate([2 * before, 2 * after + 1])
    found: dict[int, Margins] = {account: {} for account in accounts.tolist()}
    for currency, margins in model.margins(both, group).items():
        sides = np.zeros((len(accounts), 2))
        sides.flat[: len(margins.total)] = margins.total
        equal = np.abs(sides[:, 1] - sides[:, 0]) <= allowed
        if not equal.all():
            old, new = sides[~equal][0]
            raise Refusal(f"Initial margin would move from {old:,.2f} to {new:,.2f} {currency}.")
        for account, cents in zip(found, to_cents(sides, currency).tolist(), strict=True):
            if any(cents):
                found[account][currency] = cents
    return found


def _with_stand_ins(market: Market, portfolio: Portfolio) -> tuple[Market, Mask]:
    """A market that projects every contract, and the contracts that needed made-up quotes.

    Equal contracts pay the same on any market, so a run need not wait for quotes.
    An index that has quotes is never touched: a fixing that it lacks is still an error.
    """
    unquoted = [_unquoted(product, market) for product in portfolio.products]
    lacks_quotes = np.array([bool(names) for names in unquoted], bool)[portfolio.product]
    if not lacks_quotes.any():
        return market, lacks_quotes
    names = set().union(*(unquoted[number] for number in np.unique(portfolio.product)))
    conventions, today = market.conventions, market.date
    since = min(portfolio.effective[lacks_quotes].min().item(), today) - LONGEST_LOOKBACK
    quotes = {name: sample_quotes(conventions, name, today) for name in names}
    fixings = {name: sample_fixings(conventions, name, since, today) for name in names}
    completed = replace(
        market, quotes={**market.quotes, **quotes}, fixings={**market.fixings, **fixings}
    )
    return completed, lacks_quotes


def _unquoted(product: Product, market: Market) -> set[str]:
    needed = required_indices(market.conventions, product.indices, market.discounting)
    return {name for name in needed if not market.quotes.get(name)}
