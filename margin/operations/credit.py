"""Runs the credit check on trades and moves, and counts new trades in their pools' running risk."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from clearing.readers.directory import AccountOwner, account_owners
from clearing.rules.checks import LARGEST_AMOUNT, Candidates, Check, Purpose, failure
from clearing.rules.tickets import Objection, Ticket, accounts_named, portfolio_of
from margin.operations.running_risk import hold_credit, note_changes, store
from margin.readers.funding import Funding, house_version, kept_funding
from margin.readers.running_risk import Reading, gauge_on, read_risks
from margin.readers.shortfalls import member_shortfall
from margin.rules.cover import set_against
from margin.rules.credit import beyond_cover, describe_excess, raised, tolerance_cover
from margin.rules.running_risk import PoolRisk, Position, RiskGauge, fees_due
from pricing import PricingError
from pricing.dates.days import Mask
from pricing.valuation.appraisal import appraise

REMEDY = "Add collateral, or trade less."


@dataclass(frozen=True)
class _Request:
    """The net change to each pool, by its key, and what would undo the trades that it amends."""

    candidates: Candidates
    gauge: RiskGauge
    changes: Mapping[int, Position]
    undoing: Mapping[int, Position]


def check_credit(candidates: Candidates) -> list[Objection]:
    """Return an objection for each account whose pool cannot bear the candidates' net change.

    Unless they are only offered, their members' credit is held until the transaction ends, so
    that nobody else uses the same room. New trades are then counted in their pools' running risk,
    and the caller must roll back if it does not go on to book them. Tickets that cannot be valued
    are left to the other checks.
    """
    appraisal, owners = candidates.appraisal, account_owners(candidates.sides)
    is_valued = np.maximum(np.abs(appraisal.value), appraisal.payments) < LARGEST_AMOUNT
    causes: dict[str, str] = {}
    counted: set[str] = set()
    if is_valued.any():
        causes, counted = _judge(candidates, is_valued, owners)
    if candidates.purpose is Purpose.TRADE:
        counted -= accounts_named(list(compress(candidates.tickets, ~is_valued)))
        if uncounted := owners.keys() - counted:
            note_changes([owners[code].account_id for code in uncounted])
    return _objections(candidates.tickets, causes)


def _judge(
    candidates: Candidates, is_valued: Mask, owners: Mapping[str, AccountOwner]
) -> tuple[dict[str, str], set[str]]:
    """Return why accounts fail, by their codes, and the codes of those that could be measured."""
    version, causes = house_version(), {}
    keys: dict[int, dict[str, int]] = defaultdict(dict)  # Pools' keys, by member and account.
    for code, owner in owners.items():
        funding = _funding(owner.member_id, candidates, version)
        # A house that only warns may take no collateral at all, and values no book to learn so.
        if not funding.is_enforced and funding.has_no_cover:
            causes[code] = f"{owner.member} has no collateral and no tolerance"
        else:
            keys[owner.member_id][code] = funding.pool_of[owner.account_id].key
    if not keys:
        return causes, set()
    pool_of = {code: key for own in keys.values() for code, key in own.items()}
    try:
        request = _measured(candidates, is_valued, pool_of, version)
    except PricingError as error:
        return causes | dict.fromkeys(pool_of, _unmeasured("its risk", error)), set()

    if candidates.purpose is not Purpose.OFFER:
        hold_credit(keys)
        version = house_version()
    measured: set[str] = set()
    for member, own in sorted(keys.items()):
        try:
            by_pool = _judge_member(request, member, set(own.values()), version)
        except PricingError as error:
            causes |= dict.fromkeys(own, _unmeasured("the risk of the member's book", error))
        else:
            causes |= {code: by_pool[key] for code, key in own.items() if key in by_pool}
            measured.update(own)
    return causes, measured


def _measured(
    candidates: Candidates, is_valued: Mask, pool_of: Mapping[str, int], version: object
) -> _Request:
    market, replaced = candidates.market, candidates.replaced
    gauge = gauge_on(market, candidates.market_version, version)
    tickets = list(compress(candidates.tickets, is_valued))
    values = candidates.appraisal.value[is_valued]
    if candidates.purpose is not Purpose.MOVE:
        values = values + fees_due(tickets, market.date)
    undoing = {}
    if replaced:
        old = appraise(portfolio_of(replaced), gauge.market).value + fees_due(replaced, market.date)
        if (np.abs(old) < LARGEST_AMOUNT).all():
            undoing = gauge.changes(replaced, old, pool_of)
    return _Request(candidates, gauge, gauge.changes(tickets, values, pool_of), undoing)


def _judge_member(
    request: _Request, member: int, keys: Collection[int], version: object
) -> dict[int, str]:
    """Return why each of these pools of one member fails, by its key, and store their risk."""
    gauge, purpose = request.gauge, request.candidates.purpose
    funding = _funding(member, request.candidates, version)
    pools = [funding.pool_of[key] for key in keys if key in request.changes]
    readings = read_risks(pools, funding.clients, gauge)
    changed = {key: reading.risk + request.changes[key] for key, reading in readings.items()}
    after = gauge.risks(changed, funding.clients)
    causes = _causes(request, funding, readings, after)
    if causes and funding.is_enforced:  # The bank may just have confirmed a payment.
        funding = _funding(member, request.candidates, version, afresh=True)
        causes = _causes(request, funding, readings, after)
    if purpose is not Purpose.OFFER:
        store(readings, after if purpose is Purpose.TRADE else {})
    return causes


def _causes(
    request: _Request, funding: Funding, readings: dict[int, Reading], after: Mapping[int, PoolRisk]
) -> dict[int, str]:
    """Other pools of the member are added to `readings` only if its tolerance is called on."""
    gauge, causes, short = request.gauge, {}, {}
    for key, risk in after.items():
        pool, before = funding.pool_of[key], [readings[key].risk]
        if key in request.undoing:
            before += gauge.risks({key: before[0] + request.undoing[key]}, funding.clients).values()
        earlier = [funding.credit(pool, each) for each in before]
        credit = funding.credit(pool, risk)
        if not (currencies := set.intersection(*(raised(each, credit) for each in earlier))):
            continue
        if funding.overdue:
            causes[key] = (
                f"the call on {', '.join(funding.overdue)} is overdue, so {pool.name} may only "
                "reduce its need until that is met"
            )
        elif credit.cover.shortfall:
            short[key] = credit, currencies
    if not short:
        return causes
    if funding.tolerance.lots:
        lacking, others = member_shortfall(funding, gauge, after)
        readings |= others
        shared = set_against(lacking, funding.tolerance)
    else:
        credits = (funding.credit(funding.pool_of[key], risk) for key, risk in after.items())
        shared = tolerance_cover(credits, funding.tolerance)
    for key, (credit, currencies) in short.items():
        if excess := beyond_cover(credit, shared, currencies):
            causes[key] = f"{describe_excess(credit, excess)}. {REMEDY}"
    return causes


def _funding(member: int, candidates: Candidates, version: object, afresh: bool = False) -> Funding:
    both = version, candidates.market_version
    return kept_funding(member, candidates.market.date, both, afresh)


def _unmeasured(what: str, error: PricingError) -> str:
    return f"the house cannot measure {what}. {' '.join(str(error).split())}"


def _objections(tickets: Sequence[Ticket], causes: Mapping[str, str]) -> list[Objection]:
    """A file is judged as a whole, so each account fails only once, at its first ticket."""
    objections, left = [], dict(causes)
    short = [account for account, cause in causes.items() if cause.endswith(REMEDY)]
    if short and len(tickets) > 1:
        sides = Counter(
            code for each in tickets for code in (each.fixed_payer, each.fixed_receiver)
        )
        for account in short:
            if (count := sides[account]) > 1:
                together = f"That is for all {count:,} of its trades here, at the prices given."
                left[account] = f"{causes[account].removesuffix(REMEDY)}{together} {REMEDY}"
    for position, ticket in enumerate(tickets):
        if not left:
            break
        for side in ("fixed_payer", "fixed_receiver"):
            if cause := left.pop(account := getattr(ticket, side), ""):
                objections.append(failure(Check.CREDIT, position, side, cause, account))
    return objections
