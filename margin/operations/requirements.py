"""Records what a margin run found, with all that is needed to work it out again."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date

from backoffice import audit
from backoffice.bulk import copy_rows
from clearing.readers.latest_quotes import latest_market
from clearing.readers.quote_history import quotes_version
from margin.models import MarginRun, Requirement
from margin.readers.market import load_model
from margin.rules.standings import Standing

FIGURES = (
    *("currency", "simulated", "floor", "basis", "concentration", "extra", "offset"),
    *("initial_margin", "loss", "collateral", "shortfall", "horizon_days"),
)


def record_run(kind: str, today: date, standings: Sequence[Standing]) -> MarginRun:
    """Store a run of this kind, with a requirement for each standing. Call it in a transaction."""
    model = load_model(today)
    run = MarginRun.objects.create(
        date=today,
        kind=kind,
        parameters=asdict(model.parameters),
        inputs={
            "last_quote": quotes_version(),
            "quotes": latest_market(today).quotes,
            "usd_rates": model.usd_rates,
        },
        short_of_history=sorted({index for s in standings for index in s.short_of_history}),
        recorded_by=audit.actor_name(),
    )
    rows = (
        (
            *(run.pk, s.pool.key, s.pool.name),
            s.exposure.to_bytes() if s.exposure.ladders else None,
            *(getattr(s, name) for name in FIGURES),
        )
        for s in standings
    )
    copy_rows(Requirement, ("run_id", "account_id", "name", "exposure", *FIGURES), rows)
    return run
