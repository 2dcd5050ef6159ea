"""Stress losses and scenarios, as tables."""

from backoffice.exporting import ExportRequest, Rows, exportable
from defaults.readers.scenarios import scenarios_in_use
from defaults.readers.stress_results import group_losses, run_of
from defaults.rules.scenarios import RiskMarket
from margin.exports import LAST_CLOSE

LOSSES = ("date", "group", "scenario", "currency", "loss_over_margin")
SCENARIOS = (
    *("scenario", "market", "currency", "index", "tenor", "move_bp", "move_pct"),
    *("description", "start_date", "source"),
)


@exportable("stress-losses", LOSSES, audience="member", default_date=LAST_CLOSE)
def stress_losses(request: ExportRequest) -> Rows:
    """A member gets its own part of its group's losses, and never an affiliate's."""
    run = run_of(request.date)
    losses = run.losses.all()
    if request.scope:
        losses = losses.filter(member__code=request.scope.member)
    return [(run.date, *row) for row in group_losses(losses)]


@exportable("stress-scenarios", SCENARIOS, audience="anyone", default_date=None)
def stress_scenarios(request: ExportRequest) -> Rows:
    """The scenarios in use, as a file that can be edited and loaded again."""
    for each in scenarios_in_use():
        about = each.description, each.start_date, each.source
        for move in each.ordered_moves:
            sizes = (None, move.size) if move.market == RiskMarket.FX else (move.size, None)
            target = str(move.market), move.currency, move.index, move.tenor
            yield each.name, *target, *sizes, *about
