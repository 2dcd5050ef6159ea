"""Hedges: the trades that the house itself enters in a defaulter's accounts."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

import numpy as np
from django.db import transaction

from auctions.readers import submissions
from backoffice import audit, progress
from backoffice.errors import NotFound, Refusal
from backoffice.models import AuditEntry
from clearing.models import Account
from clearing.operations.registration import register_trades
from clearing.readers.latest_quotes import latest_market
from clearing.rules.checks import Candidates, Check, Purpose, failure
from clearing.rules.money import as_percent
from clearing.rules.tickets import Ticket, TicketsRefused, accounts_named, portfolio_of
from defaults.models import Default
from defaults.operations import steps
from defaults.readers import obstacles
from defaults.readers.defaulters import remaining_accounts
from defaults.readers.lots import open_lots
from defaults.readers.positions import hedges_booked, proposed_hedges, swaps_of, whole_ladder
from defaults.rules.hedges import Deltas, deltas_of, lowers_risk, swap_ticket
from margin.readers.pools import pools_of
from pricing import Market, project

Channel = AuditEntry.Channel

TRADE_COLUMNS = (
    *("trade_id", "trade_date", "fixed_payer", "fixed_receiver", "index", "notional"),
    *("fixed_rate_pct", "effective_date", "maturity_date"),
)


def hedge_ticket(
    market: Market,
    trade_id: str,
    account: str,
    counterparty: str,
    index: str,
    tenor: str,
    notional: Decimal,
    fixed_rate: Decimal,
) -> Ticket:
    """Return a standard swap from spot. With a positive notional, `account` receives fixed."""
    payer, receiver = (counterparty, account) if notional > 0 else (account, counterparty)
    return swap_ticket(market, index, tenor, fixed_rate)._replace(
        trade_id=trade_id, fixed_payer=payer, fixed_receiver=receiver, notional=abs(notional)
    )


def as_trades(default: Default, today: date, counterparty: str) -> Iterator[Sequence[object]]:
    """Yield the proposed hedges as rows of `TRADE_COLUMNS`, each under a new trade id."""
    obstacles.refuse_if(obstacles.to_go_on(default))
    market, prefix = latest_market(today), default.reference.upper().replace(" ", "-")
    first = hedges_booked(default).count() + 1
    for number, (account, hedge) in enumerate(proposed_hedges(default, today), first):
        terms = hedge.index, hedge.tenor, hedge.notional, hedge.fixed_rate
        swap = hedge_ticket(market, f"{prefix}-HEDGE-{number}", account.code, counterparty, *terms)
        yield (
            *(swap.trade_id, today, swap.fixed_payer, swap.fixed_receiver, hedge.index),
            *(swap.notional, as_percent(swap.fixed_rate), swap.effective_date, swap.maturity_date),
        )


@transaction.atomic
def book_hedge(
    code: str,
    trade_id: str,
    account: str,
    counterparty: str,
    index: str,
    tenor: str,
    notional: Decimal,
    fixed_rate: Decimal,
) -> str:
    """Register a standard swap in one of a defaulter's accounts, as `hedge_ticket` describes it."""
    default, today = steps.hold(code)
    obstacles.refuse_if(obstacles.to_go_on(default))
    if not default.member.accounts.filter(code=account).exists():
        raise NotFound(f"{code} has no account {account}.")
    terms = (index, tenor, notional, fixed_rate)
    ticket = hedge_ticket(latest_market(today), trade_id, account, counterparty, *terms)
    if not register_trades([ticket], f"{default}: hedge").added:
        return f"Hedge {trade_id} is already registered."
    return f"Hedge {trade_id} is registered in {account}, and joins the lot."


def admit_hedges(candidates: Candidates) -> list[str]:
    """Return the codes of defaulters' accounts in which these new trades are hedges.

    A hedge is entered by staff, and lowers the risk of its account or, in the member's own account,
    of all that is left. Any other trade or transfer is refused, whatever the policy on checks.
    """
    tickets, admitted, objections = candidates.tickets, [], []
    named = Account.objects.filter(code__in=accounts_named(tickets))
    for default in Default.objects.filter(in_force=True, member__in=named.values("member")):
        if candidates.purpose is Purpose.MOVE:
            raise Refusal(f"{default.member} is in default: its contracts only port or are sold.")
        own = {account.pk: account for account in named.filter(member=default.member_id)}
        for pool in pools_of(own):
            codes = [own[key].code for key in pool.accounts if key in own]
            is_own = not any(own[key].side == "client" for key in pool.accounts if key in own)
            if cause := _why_no_hedge(default, candidates, pool.accounts, codes, is_own):
                objections += [
                    failure(Check.ELIGIBLE, position, side, cause, getattr(tickets[position], side))
                    for position, side in _sides(tickets, codes)
                ]
            admitted += codes
    if objections:
        raise TicketsRefused(tickets, objections)
    return admitted


def _why_no_hedge(
    default: Default,
    candidates: Candidates,
    accounts: Sequence[int],
    codes: Collection[str],
    is_own: bool,
) -> str:
    in_default, left = f"the member {default.member} is in default", remaining_accounts(default)
    if not (default.is_under_way and _entered_by_staff()) or accounts[0] not in left:
        return in_default
    market = candidates.market
    if candidates.appraisal.gaps:
        return f"{in_default}, and a hedge must have the quotes and fixings to be valued"
    added = _risk_taken(candidates.tickets, codes, market)
    books = (swaps_of(held, market.date) for held in ([accounts, left] if is_own else [accounts]))
    if not any(lowers_risk(whole_ladder(book, market), added) for book in books):
        return f"{in_default}, and takes only hedges. This would not lower its risk"
    for currency, lot in open_lots(default).items():
        if any(key[0] == currency for key in added) and submissions.counted(lot.auction):
            return f"a bid stands for the {currency} lot of {default.member}, so it cannot change"
    return ""


def _entered_by_staff() -> bool:
    job = progress.current_job()
    return audit.actor().channel not in (Channel.API, Channel.PORTAL) and not (job and job.member)


def _sides(tickets: Sequence[Ticket], codes: Collection[str]) -> Iterator[tuple[int, str]]:
    for position, ticket in enumerate(tickets):
        for side in ("fixed_payer", "fixed_receiver"):
            if getattr(ticket, side) in codes:
                yield position, side


def _risk_taken(tickets: Sequence[Ticket], codes: Collection[str], market: Market) -> Deltas:
    """What the accounts take as fixed receivers, less what they take as payers."""
    positions, sides = zip(*_sides(tickets, codes), strict=True)
    portfolio = portfolio_of([tickets[position] for position in positions])
    ladders = project(portfolio, market).ladders(np.array(sides) == "fixed_payer")
    received, paid = deltas_of(ladders, 0), deltas_of(ladders, 1)
    return {key: received.get(key, 0.0) - paid.get(key, 0.0) for key in {*received, *paid}}
