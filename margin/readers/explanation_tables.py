"""Lays a requirement's explanation out as tables, which the admin and the command line show."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from margin.models import Requirement
from margin.readers.explanations import PARTS, Change, Explained
from margin.rules.explanation import Explanation
from margin.rules.gaps import describe_gaps
from margin.rules.standings import ZERO


class Section(NamedTuple):
    """A titled table, whose amounts are decimals, with a note to go under it."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""


def sections(found: Explained) -> Iterator[Section]:
    """Yield the parts of margin, what changed, the worst scenarios and the ladder."""
    currency = found.requirement.currency
    yield _parts(found)
    if found.change:
        yield _causes(found.change, currency)
    if found.workings:
        yield from _workings(found.workings, currency)


def policies_used(found: Requirement) -> str:
    """Return a note of the main policies under which a requirement was worked out."""
    used = found.run.parameters
    return (
        f"{used['confidence_pct']:g}% expected shortfall over "
        f"{found.horizon_days or used['horizon_days']} days, looking back "
        f"{used['look_back_days']:,} weekdays. Floor: {used['floor_bp']:g} bp, or "
        f"{used['fx_floor_pct']:g}% for FX, times a currency's multiple. "
        f"Tenor basis: {used['basis_bp']:g} bp."
    )


def _parts(found: Explained) -> Section:
    now, change = found.requirement, found.change
    headers, rows = ["Part", now.currency], []
    for field, title in (PARTS | {"initial_margin": "Initial margin"}).items():
        row: list[Any] = [title, getattr(now, field)]
        if change:
            before = getattr(change.before, field, ZERO)
            row += [before, row[1] - before]
        rows.append(row)
    if change:
        headers += [f"On {change.since}", "Change"]
    notes = []
    if now.offset:
        notes.append(f"Offsets with other currencies have taken off {now.offset:,} {now.currency}.")
    if found.recomputed == now.initial_margin - now.extra:
        notes.append("Worked out again from what its run stored, it comes to the same.")
    elif found.recomputed is not None:
        notes.append(
            f"Worked out again, the model gives {found.recomputed:,} before the stress add-on. "
            "An account keeps its earlier margin while contracts are set aside."
        )
    if found.workings and found.workings.gaps:
        notes.append(describe_gaps(found.workings.gaps))
    return Section("Initial margin", headers, rows, " ".join(notes))


def _causes(change: Change, currency: str) -> Section:
    rows = [
        ("Positions: trades, time and the day's curves", change.from_positions),
        ("Scenarios, volatility and policies", change.from_model),
        ("Stress add-on", change.from_stress_add_on),
        ("Change in initial margin", change.total),
    ]
    return Section(f"What changed since {change.since}", ["Cause", currency], rows)


def _workings(workings: Explanation, currency: str) -> Iterator[Section]:
    for kind, worst, shortfall in (
        ("scaled towards today's volatility", workings.worst_scaled, workings.scaled_shortfall),
        ("as they happened", workings.worst_unscaled, workings.unscaled_shortfall),
    ):
        if worst:
            yield Section(
                f"Worst scenarios, {kind}",
                ["Moves from", "To", f"Loss, {currency}"],
                [(str(each.start), str(each.end), each.loss) for each in worst],
                f"Of {workings.scenarios:,} scenarios of {workings.horizon_days} days, the tail "
                f"averages {shortfall:,} {currency}. The larger of the two tails counts.",
            )
    yield Section(
        "Ladder",
        ["Index", "Tenor", f"Gain for 1 bp, {currency}", "Floor left"],
        [(each.index, each.tenor, each.delta, f"{each.floor_pct}%") for each in workings.ladder],
        "The floor of shocks fades as a quote's history grows.",
    )
