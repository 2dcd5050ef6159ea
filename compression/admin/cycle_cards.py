"""What a cycle's page shows."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.html import format_html

from backoffice.admin.cards import Card
from backoffice.admin.formats import (
    NOTHING,
    amount,
    badge,
    count,
    done_by,
    link,
    number,
    percent,
    table,
)
from compression.admin.display import CONTRACT_HEADERS, MOST_LISTED, before_and_after, contract_link
from compression.models import Cycle, Participant, ProposalLine
from compression.readers.summaries import Totals, totals, totals_by_member
from compression.rules.cycle_risk import VALUE
from pricing import Family

COLOURS = {
    "Open": "info",
    "Proposed": "warning",
    "Accepted": "warning",
    "Completed": "success",
    "Rejected": "danger",
    "Failed": "danger",
}
WAITING_FOR: dict[str, str] = {
    Cycle.Kind.MEMBER: "Each member's side of the proposal, by API or as an imported file",
    Cycle.Kind.PROVIDER: "Nominations, and then the provider's proposal",
    Cycle.Kind.HOUSE: "Nominations and tolerances, and then the optimiser",
    Cycle.State.PROPOSED: "The members' answers",
    Cycle.State.ACCEPTED: "Any margin called, and the compression time",
}


def cards(cycle: Cycle, buttons: Sequence[tuple[str, str]]) -> Iterator[Card]:
    participants = list(cycle.participants.select_related("member").order_by("member__code"))
    by_member = totals_by_member(cycle.lines.all())
    yield _standing(cycle, buttons)
    yield _members(cycle, participants, by_member)
    if moved := [participant for participant in participants if participant.moves]:
        yield _moves(cycle, moved)
    if by_member:
        yield _lines(cycle)


def _standing(cycle: Cycle, buttons: Sequence[tuple[str, str]]) -> Card:
    facts: list[tuple[str, object]] = [
        ("Proposal", link(cycle.provider) if cycle.provider else cycle.get_kind_display()),
        ("Opened", done_by(cycle.opened_at, cycle.opened_by)),
        ("Compression time", cycle.compression_time or "Not set"),
    ]
    if not cycle.ended_at:
        facts.append(("Waiting for", WAITING_FOR.get(cycle.state) or WAITING_FOR[cycle.kind]))
    if cycle.event:
        facts.append(("Booked as", link(cycle.event)))
    if (whole := totals(cycle.lines.all())).ended:
        facts.append(("Contracts", f"{whole.ended:,} to end, {whole.registered:,} to register"))
        facts.append(("Gross notional removed", amount(whole.removed, cycle.currency)))
    if cycle.bound is not None:
        facts.append(("The solver's bound", amount(cycle.bound, cycle.currency)))
    state = cycle.get_state_display()
    return Card(
        str(cycle),
        facts=facts,
        badge=badge(state, COLOURS.get(state, "")),
        alert=f"{cycle.reason}\n{cycle.detail}".strip(),
        buttons=buttons,
    )


def _members(cycle: Cycle, participants: list[Participant], by_member: dict[str, Totals]) -> Card:
    rows = []
    for each in participants:
        part = by_member.get(each.member.code, Totals())
        rows.append(
            (
                link(each.member, each.member.name),
                *map(count, (len(each.nominated), part.ended, part.registered)),
                amount(part.removed),
                amount(each.margin_called or None),
                each.get_response_display(),
            )
        )
    bars = [(member, t.gross_ended, t.gross_registered) for member, t in by_member.items()]
    title = f"Gross notional proposed, {cycle.currency}"
    headers = ["Member", "Nominated", "To end", "To register", "Gross removed"]
    return Card(
        "Members",
        table([*headers, "Margin called", "Answer"], rows),
        charts=[before_and_after(title, bars)] if bars else [],
    )


def _moves(cycle: Cycle, participants: list[Participant]) -> Card:
    def cell(participant: Participant, measure: str) -> str:
        move = amount(Decimal(participant.moves[measure]), places=0)
        if cycle.kind != Cycle.Kind.HOUSE:
            return move
        limit = Decimal(participant.tolerances.get(measure, 0))
        return format_html("{} of {}", move, f"{limit:,.0f}")

    measures = [VALUE, *cycle.buckets]
    rows = [(p.member.code, *(cell(p, measure) for measure in measures)) for p in participants]
    headers = ["Member", "Value", *(f"{bucket} delta" for bucket in cycle.buckets)]
    of_tolerance = ", beside its tolerance" if cycle.kind == Cycle.Kind.HOUSE else ""
    return Card(f"How each member's risk moves{of_tolerance}", table(headers, rows))


def _lines(cycle: Cycle) -> Card:
    lines = cycle.lines.select_related("account", "terms").order_by("account__code", "pk")
    rows = [
        (
            line.account.code,
            line.action.capitalize(),
            contract_link(line.contract_id) if line.contract_id else NOTHING,
            line.terms.index,
            amount(line.notional, cycle.currency),
            _rate(line),
            line.maturity_date,
        )
        for line in lines[:MOST_LISTED]
    ]
    return Card(
        "The proposal",
        table(["Account", "Action", "Contract", *CONTRACT_HEADERS], rows),
        note=f"The first {MOST_LISTED} lines are shown." if len(rows) == MOST_LISTED else "",
    )


def _rate(line: ProposalLine) -> str:
    if Family(line.terms.family).rate_kind.is_percentage:
        return percent(line.fixed_rate)
    return number(line.fixed_rate)
