"""The three ways that a cycle gets its proposal, and the members' answers to it."""

import math
from collections.abc import Sequence
from decimal import Decimal
from operator import attrgetter

import numpy as np
from django.db import transaction
from django.utils import timezone

from backoffice import audit, progress
from backoffice.bulk import copy_rows
from backoffice.errors import Conflict, Refusal
from backoffice.tables import Table
from clearing.readers import business_date
from clearing.readers.latest_quotes import latest_market
from clearing.rules.contracts import TERM_COLUMNS
from clearing.rules.money import minor_unit, round_to
from clearing.rules.units import CENT, MONEY_SCALE
from compression.models import Cycle, Participant, ProposalLine
from compression.operations import effecting
from compression.operations.cycles import before_its_time, end, listed
from compression.operations.proposal_lines import Candidates, read_lines
from compression.readers import drafts
from compression.readers.cycles import (
    find_participant,
    member_codes,
    nominated_book,
    participant_codes,
    proprietary_book,
)
from compression.readers.limits import rate_limits
from compression.rules import cycle_risk
from compression.rules.drafts import Draft, DraftLine, Moves, risk_moves
from compression.rules.proposal import tolerance_breaches
from compression.rules.replacements import new_contracts, successors
from compression.rules.selection import holdings_of
from pricing import Market


@transaction.atomic
def submit_sides(cycle: Cycle, members: list[str], table: Table) -> Cycle:
    """Store these members' own sides of a member cycle's proposal, which binds them to it.

    Refuses a bad or ineligible line, and a member's second submission. Once all sides are in, the
    cycle is accepted if together they leave the house flat, and rejected if not.
    """
    cycle = _open_for(cycle, Cycle.Kind.MEMBER)
    participants = [find_participant(cycle, member) for member in members]
    if done := [p.member.code for p in participants if p.response != Participant.Response.AWAITED]:
        raise Conflict(f"{done[0]} has already submitted its side of {cycle}.")
    candidates = Candidates(proprietary_book(members), "live contract")
    _store(cycle, read_lines(table, candidates, members))
    draft, today = drafts.load_draft(cycle), business_date.today()
    own = [pk for pk, code in member_codes().items() if code in members]
    if causes := drafts.ineligible_lines(draft.of_accounts(own), cycle, today):
        raise Refusal(listed(causes))
    for participant in participants:
        _answer(participant, Participant.Response.ACCEPTED)
    if cycle.participants.filter(response=Participant.Response.AWAITED).exists():
        return cycle
    if causes := drafts.objections(draft, cycle, today):
        return end(cycle, Cycle.State.REJECTED, "The members' proposals do not match.", causes)
    _record_moves(cycle, risk_moves(draft, member_codes(), latest_market(today), cycle.buckets))
    return effecting.accepted_by_all(cycle)


@transaction.atomic
def submit_proposal(cycle: Cycle, table: Table) -> Cycle:
    """Store a provider's whole proposal, and put it to the members.

    Refuses one that fails the house's checks, which leaves the cycle open for another.
    """
    cycle = _open_for(cycle, Cycle.Kind.PROVIDER)
    if not (cycle.provider and cycle.provider.approved):
        raise Refusal(f"{cycle.provider} is no longer an approved provider.")
    members = participant_codes(cycle)
    lines = read_lines(table, Candidates(nominated_book(cycle), "nominated contract"), members)
    return _put_to_members(cycle, lines, latest_market(business_date.today()))


@transaction.atomic
def optimise(cycle: Cycle) -> Cycle:
    """Have the house's optimiser make a proposal from the nominations, and put it to the members.

    It must pass the same checks as a provider's, and keep within the members' tolerances. Refuses
    if nothing is nominated, or nothing can be removed.
    """
    from compression.rules import optimiser  # Here, because SciPy is slow to import.

    cycle = _open_for(cycle, Cycle.Kind.HOUSE)
    market = latest_market(business_date.today())
    book = nominated_book(cycle)
    ineligible = list(drafts.ineligible(book, cycle, market.date))
    book = book.take(np.delete(np.arange(len(book)), ineligible))
    if not len(book):
        raise Refusal(f"No live contract is nominated for {cycle}.")

    progress.step("Measuring risk")
    measures = cycle_risk.measures(book.portfolio, np.arange(len(book)), market, cycle.buckets)
    owners = member_codes()
    members, member = np.unique([owners[pk] for pk in book.account.tolist()], return_inverse=True)
    tolerances = _tolerances(cycle, list(measures))
    progress.step("Optimising")
    solution = optimiser.optimise(
        holdings_of(book, rate_limits(), market.conventions, market.date),
        member,
        np.column_stack(list(measures.values())),
        np.array([[tolerances[code, name] for name in measures] for code in members], float),
    )
    if not len(solution.ended):
        raise Refusal("Nothing can be removed within the members' tolerances.")

    progress.step("Checking the proposal")
    ended = book.take(solution.ended)
    residuals = successors(book, solution.template, solution.notional, solution.rate)
    lines = [
        *map(DraftLine, new_contracts(ended), ended.id.tolist()),
        *map(DraftLine, new_contracts(residuals)),
    ]
    cycle.bound = Decimal(math.ceil(solution.bound / MONEY_SCALE))
    return _put_to_members(cycle, lines, market)


@transaction.atomic
def respond(cycle: Cycle, member: str, accept: bool) -> Cycle:
    """Record that a member accepts or rejects the proposal. One rejection rejects the cycle.

    An answer is final: the same again changes nothing, and the other raises Conflict. The last
    acceptance makes the cycle accepted.
    """
    response = Participant.Response.ACCEPTED if accept else Participant.Response.REJECTED
    if find_participant(cycle, member).response == response:
        return Cycle.objects.get(pk=cycle.pk)
    declines_at_once = cycle.kind == Cycle.Kind.MEMBER and not accept
    cycle = before_its_time(cycle, Cycle.State.OPEN if declines_at_once else Cycle.State.PROPOSED)
    participant = find_participant(cycle, member)
    if participant.response == Participant.Response.UNAFFECTED:
        raise Conflict(f"The proposal changes nothing of {member}'s, so needs no answer from it.")
    if participant.response != Participant.Response.AWAITED:
        raise Conflict(f"{member} has {participant.response} the proposal, and that is final.")
    _answer(participant, response)
    if not accept:
        return end(cycle, Cycle.State.REJECTED, "A member rejected it.", [f"{member} rejected it."])
    if cycle.participants.filter(response=Participant.Response.AWAITED).exists():
        return cycle
    return effecting.accepted_by_all(cycle)


def _open_for(cycle: Cycle, kind: str) -> Cycle:
    if cycle.kind != kind:
        raise Refusal(f"{cycle} is a {cycle.kind} cycle, not a {kind} cycle.")
    return before_its_time(cycle, Cycle.State.OPEN)


def _tolerances(cycle: Cycle, measures: Sequence[str]) -> dict[tuple[str, str], Decimal]:
    return {
        (member, measure): Decimal(tolerances.get(cycle_risk.tolerance_name(measure), 0))
        for member, tolerances in cycle.participants.values_list("member__code", "tolerances")
        for measure in measures
    }


def _store(cycle: Cycle, lines: Sequence[DraftLine]) -> None:
    columns = ("account_id", *TERM_COLUMNS)
    values_of = attrgetter(*columns)
    rows = ((cycle.pk, line.contract_id, *values_of(line.contract)) for line in lines)
    copy_rows(ProposalLine, ("cycle_id", "contract_id", *columns), rows)


def _put_to_members(cycle: Cycle, lines: Sequence[DraftLine], market: Market) -> Cycle:
    """The checks read the proposal back as it is stored, so they see what would be booked."""
    _store(cycle, lines)
    draft = drafts.load_draft(cycle)
    if causes := drafts.objections(draft, cycle, market.date):
        raise Refusal(listed(causes))
    moves = risk_moves(draft, member_codes(), market, cycle.buckets)
    if cycle.kind == Cycle.Kind.HOUSE:
        _hold_to_tolerances(cycle, draft, moves, market)
    _record_moves(cycle, moves)
    cycle.participants.filter(moves={}).update(response=Participant.Response.UNAFFECTED)
    cycle.state = Cycle.State.PROPOSED
    cycle.save()
    audit.record("cycle.proposed", cycle, lines=len(lines))
    return cycle


def _hold_to_tolerances(cycle: Cycle, draft: Draft, moves: Moves, market: Market) -> None:
    tolerances = _tolerances(cycle, list({measure for _, measure in moves}))
    proposal, unit = drafts.as_proposal(draft, market.date), minor_unit(cycle.currency)
    if causes := tolerance_breaches(proposal, moves, tolerances, unit):
        raise Refusal(listed(causes))


def _record_moves(cycle: Cycle, moves: Moves) -> None:
    for participant in cycle.participants.select_related("member"):
        participant.moves = {
            measure: f"{round_to(move, CENT):z.2f}"
            for (member, measure), move in moves.items()
            if member == participant.member.code
        }
        participant.save(update_fields=["moves"])


def _answer(participant: Participant, response: str) -> None:
    participant.response = response
    participant.responded_at, participant.responded_by = timezone.now(), audit.actor_name()
    participant.save()
    audit.record(f"cycle.member-{response}", participant)
