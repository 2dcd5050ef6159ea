"""Records what each close's positions went on to lose, once their horizon has passed."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction

from backoffice.bulk import copy_rows
from backoffice.locks import lock
from clearing.rules.money import to_cents
from clearing.rules.units import from_cents
from margin.models import MarginRun, Outcome
from margin.readers.exposures import market_of_run
from margin.readers.market import load_model
from margin.rules.back_tests import Aftermath, aftermath
from margin.rules.exposure import Exposure, Stack, stacked
from margin.rules.parameters import Parameters
from pricing import PricingError

CLOSES_AWAITED = 25  # More than the longest horizon.


@transaction.atomic
def record_outcomes(day: date) -> None:
    """Record the loss of each earlier close whose horizon has ended by `day`. Safe to repeat."""
    lock("outcomes")
    history = load_model(day).scenarios.history
    closes = MarginRun.objects.filter(kind=MarginRun.Kind.END_OF_DAY, inputs__isnull=False)
    for run in closes.filter(date__lt=day).defer("inputs").order_by("-date")[:CLOSES_AWAITED]:
        parameters = Parameters.from_json(run.parameters)
        for horizon in sorted({parameters.horizon(False), parameters.horizon(True)}):
            done = Outcome.objects.filter(date=run.date, requirement__horizon_days=horizon)
            if (after := aftermath(history, run.date, horizon)) and not done.exists():
                rows = list(_outcomes(run, horizon, after))
                copy_rows(Outcome, ("requirement_id", "date", "until", "margin", "loss"), rows)


def _outcomes(run: MarginRun, horizon: int, after: Aftermath) -> Iterator[tuple[object, ...]]:
    awaited = run.requirements.filter(horizon_days=horizon, exposure__isnull=False).order_by("pk")
    rows = list(awaited.values_list("pk", "currency", "exposure", "simulated", "floor", "offset"))
    if not rows:
        return
    market, stack = market_of_run(run), stacked([Exposure.from_bytes(r[2] or b"") for r in rows])
    try:
        losses = after.losses(stack, market)
    except PricingError:  # That day's curves no longer build, which must not stop today's close.
        losses = after.losses(Stack(stack.ladders, {}), market)
    cents = {currency: to_cents(loss, currency) for currency, loss in losses.items()}
    for place, (pk, currency, _, *parts) in enumerate(rows):
        yield pk, run.date, after.until, sum(parts), from_cents(int(cents[currency][place]))
