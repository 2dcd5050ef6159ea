"""Where a default stands: what is done, what comes next, and what blocks it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from backoffice import approvals
from backoffice.models import Approval
from defaults.models import Default, Port, Sale
from defaults.readers import obstacles
from defaults.readers.lots import open_lots
from defaults.readers.porting import portable_pools
from defaults.readers.positions import unsold

Stage = Default.Stage


@dataclass(frozen=True)
class TimelineStep:
    """One step of a default. `notes` say what blocks it."""

    step: str
    title: str
    state: str  # Done, open (optional, and possible now), ready, blocked, approval or later.
    detail: str = ""
    notes: Sequence[str] = ()
    approval: Approval | None = None

    @property
    def is_next(self) -> bool:
        return self.state in ("ready", "blocked", "approval")


def approval_kind(step: str) -> str:
    """Return the kind under which requests for approval of a step are stored."""
    return f"defaults.{step}"


def timeline(default: Default, today: date) -> list[TimelineStep]:
    """Return a default's steps in order, each with its state."""
    by = f"{default.declared_on}, by {default.declared_by}"
    by += f", approved by {default.approved_by}" if default.approved_by else ""
    declared = TimelineStep("declare", "Declare", "done", by)
    if default.stage == Stage.RESCINDED:
        why = f"{default.ended_on}, by {default.ended_by}: {default.rescinded_because}"
        return [declared, TimelineStep("rescind", "Rescind", "done", why)]
    left = unsold(default, today) if default.is_under_way else {}
    porting = _porting(default, today)
    return [
        declared,
        porting,
        TimelineStep(
            "hedge",
            "Hedge",
            "open" if left else "done",
            "Optional, until a bid stands for the lot" if left else "Nothing is left to hedge",
        ),
        _auction(default, today, left, porting.is_next),
        _award(default, today, left),
        _close(default, today, left),
    ]


def as_text(default: Default, today: date) -> str:
    """Return a default's stage and timeline as lines for the command line."""
    lines = [f"{default}: {default.stage}. {default.reason}"]
    for item in timeline(default, today):
        lines.append(f"{item.step:<9} {item.state:<9} {item.detail}".rstrip())
        lines += [f"{'':20}{note}" for note in item.notes]
    return "\n".join(lines)


def _porting(default: Default, today: date) -> TimelineStep:
    ports = default.ports.filter(state=Port.State.PORTED).select_related("receiver").order_by("pk")
    facts = [f"{port.name} went to {port.receiver}" for port in ports]
    waiting = [] if obstacles.to_port(default, today) else portable_pools(default, today)
    if waiting:
        names = ", ".join(pool.name for pool in waiting[:8]) + (" and more" * (len(waiting) > 8))
        facts.append(f"{names} may port until the end of {default.porting_until}")
    detail = "; ".join(facts) or "No client ported"
    return TimelineStep("port", "Port clients", "ready" if waiting else "done", detail)


def _auction(default: Default, today: date, left: dict[str, int], can_wait: bool) -> TimelineStep:
    title, on_offer = "Open the lots", open_lots(default)
    if missing := [currency for currency in left if currency not in on_offer]:
        notes = obstacles.to_auction(default, today)
        detail = ", ".join(f"{left[currency]:,} in {currency}" for currency in missing)
        detail = f"Contracts to sell: {detail}" + (". This ends porting" if can_wait else "")
        state = "blocked" if notes else "open" if can_wait else "ready"
        return TimelineStep("auction", title, state, detail, notes)
    offered = default.lots.select_related("auction").order_by("pk")
    return TimelineStep("auction", title, "done", "; ".join(map(str, offered)) or "None needed")


def _award(default: Default, today: date, left: dict[str, int]) -> TimelineStep:
    sales = Sale.objects.filter(lot__default=default).select_related("lot").order_by("pk")
    detail = "; ".join(f"{s.lot.currency} sold on {s.date} at {s.price:,}" for s in sales)
    lots = [lot for currency, lot in open_lots(default).items() if currency in left]
    if not lots:
        return TimelineStep("award", "Award the lots", "later" if left else "done", detail)
    blocks = [obstacles.to_award(lot, today) for lot in lots]
    notes = [note for each in blocks for note in each]
    approval = _waiting(default, "award") or _waiting(default, "allocate")
    state = "approval" if approval else "blocked" if all(blocks) else "ready"
    return TimelineStep("award", "Award the lots", state, detail, notes, approval)


def _close(default: Default, today: date, left: dict[str, int]) -> TimelineStep:
    title = "Run the waterfall"
    if default.stage == Stage.CLOSED:
        return TimelineStep("close", title, "done", f"{default.ended_on}, by {default.ended_by}")
    if left:
        return TimelineStep("close", title, "later")
    notes, approval = obstacles.to_close(default, today), _waiting(default, "close")
    state = "approval" if approval else "blocked" if notes else "ready"
    return TimelineStep("close", title, state, "", notes, approval)


def _waiting(default: Default, step: str) -> Approval | None:
    return approvals.waiting(approval_kind(step), default.member.code).first()
