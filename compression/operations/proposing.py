"""The three ways that a cycle gets its proposal, and the members' answers to it."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np
from django.db import transaction
from django.utils import timezone

from backoffice import audit, progress
from backoffice.errors import Conflict, Refusal
from backoffice.tables import Table
from clearing.readers import business_date
from clearing.readers.latest_quotes import latest_market
from clearing.rules.money import CENT, minor_unit, round_to
from compression.models import Cycle, Participant
from compression.operations import drafts, effecting
from compression.operations.cycles import (
    before_its_time,
    end,
    find_participant,
    listed,
    nominated_book,
    proprietary_book,
)
from compression.operations.drafts import Draft, DraftLine
from compression.readers.outcomes import new_contracts
from compression.readers.proposal_lines import Candidates, read_lines
from compression.readers.selection import holdings_of, successors
from compression.rules import cycle_risk
from compression.rules.proposal import tolerance_breaches
from pricing import Market

Moves = Mapping[tuple[str, str], float]


@transaction.atomic
def submit_sides(cycle: Cycle, members: list[str], table: Table) -> Cycle:
    """In a member cycle, each member gives its own side, and is bound by it.

    The sides match if together they leave the house flat. That is judged once all are in.
    """
    cycle = _open_for(cycle, Cycle.Kind.MEMBER)
    participants = [find_participant(cycle, member) for member in members]
    if done := [p.member.code for p in participants if p.response != Participant.Response.AWAITED]:
        raise Conflict(f"{done[0]} has already submitted its side of {cycle}.")
    candidates = Candidates(proprietary_book(members), "live contract")
    drafts.store(cycle, read_lines(table, candidates, members))
    draft, today = drafts.load_draft(cycle), business_date.today()
    own = [pk for pk, code in drafts.member_codes().items() if code in members]
    if causes := drafts.ineligible_lines(draft.of_accounts(own), cycle, today):
        raise Refusal(listed(causes))
    for participant in participants:
        _answer(participant, Participant.Response.ACCEPTED)
    if cycle.participants.filter(response=Participant.Response.AWAITED).exists():
        return cycle
    if causes := drafts.objections(draft, cycle, today):
        return end(cycle, Cycle.State.REJECTED, "The members' proposals do not match.", causes)
    _record_moves(cycle, drafts.moves(draft, cycle, latest_market(today)))
    return effecting.accepted_by_all(cycle)


@transaction.atomic
def submit_proposal(cycle: Cycle, table: Table) -> Cycle:
    """A provider's proposal. One that is refused leaves the cycle open for another."""
    cycle = _open_for(cycle, Cycle.Kind.PROVIDER)
    if not (cycle.provider and cycle.provider.approved):
        raise Refusal(f"{cycle.provider} is no longer an approved provider.")
    members = list(cycle.participants.values_list("member__code", flat=True))
    lines = read_lines(table, Candidates(nominated_book(cycle), "nominated contract"), members)
    return _put_to_members(cycle, lines, latest_market(business_date.today()))


@transaction.atomic
def optimise(cycle: Cycle) -> Cycle:
    """The house's own proposal. It passes the same checks as a provider's, and the tolerances."""
    from compression.rules import optimiser

    cycle = _open_for(cycle, Cycle.Kind.HOUSE)
    market = latest_market(business_date.today())
    book = nominated_book(cycle)
    book = book.take(
        np.delete(np.arange(len(book)), list(drafts.ineligible(book, cycle, market.date)))
    )
    if not len(book):
        raise Refusal(f"No live contract is nominated for {cycle}.")

    progress.step("Measuring risk")
    measures = cycle_risk.measures(book.portfolio, np.arange(len(book)), market, cycle.buckets)
    owners = drafts.member_codes()
    members, member = np.unique([owners[pk] for pk in book.account.tolist()], return_inverse=True)
    limits = _tolerances(cycle, list(measures))
    progress.step("Optimising")
    solution = optimiser.optimise(
        holdings_of(book, market.conventions, market.date),
        member,
        np.column_stack(list(measures.values())),
        np.array([[limits[code, name] for name in measures] for code in members], float),
    )
    if not len(solution.ended):
        raise Refusal("Nothing can be removed within the members' tolerances.")

    progress.step("Checking the proposal")
    ended = book.take(solution.ended)
    residuals = successors(book, solution.template, solution.notional, solution.rate)
    lines = [
        *map(DraftLine.of, new_contracts(ended), ended.id.tolist()),
        *map(DraftLine.of, new_contracts(residuals)),
    ]
    cycle.bound = Decimal(math.ceil(solution.bound / 100))
    return _put_to_members(cycle, lines, market)


@transaction.atomic
def respond(cycle: Cycle, member: str, accept: bool) -> Cycle:
    """An answer is final, and one rejection rejects the whole. The same again changes nothing."""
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
        (member, measure): Decimal(limits.get(cycle_risk.tolerance_name(measure), 0))
        for member, limits in cycle.participants.values_list("member__code", "tolerances")
        for measure in measures
    }


def _put_to_members(cycle: Cycle, lines: Sequence[DraftLine], market: Market) -> Cycle:
    """The checks read the proposal back as it is stored, so they see what would be booked."""
    drafts.store(cycle, lines)
    draft = drafts.load_draft(cycle)
    if causes := drafts.objections(draft, cycle, market.date):
        raise Refusal(listed(causes))
    moves = drafts.moves(draft, cycle, market)
    if cycle.kind == Cycle.Kind.HOUSE:
        _hold_to_tolerances(cycle, draft, moves, market)
    _record_moves(cycle, moves)
    cycle.participants.filter(moves={}).update(response=Participant.Response.UNAFFECTED)
    cycle.state = Cycle.State.PROPOSED
    cycle.save()
    audit.record("cycle.proposed", cycle, lines=len(lines))
    return cycle


def _hold_to_tolerances(cycle: Cycle, draft: Draft, moves: Moves, market: Market) -> None:
    limits = _tolerances(cycle, list({measure for _, measure in moves}))
    proposal, unit = drafts.as_proposal(draft, market.date), minor_unit(cycle.currency)
    if causes := tolerance_breaches(proposal, moves, limits, unit):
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
