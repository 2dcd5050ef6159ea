"""Works a stored requirement out again, to explain it and say what has changed since a close."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from margin.models import MarginRun, Requirement
from margin.readers.exposures import exposures_of, market_of_run, model_of_run
from margin.rules.explanation import Explanation, explain, money
from margin.rules.exposure import Exposure
from margin.rules.standings import ZERO
from pricing import PricingError

# The parts that add up to initial margin, by field.
PARTS = {
    "simulated": "Expected shortfall, by historical simulation",
    "floor": "Floor of shocks, where history is short",
    "basis": "Tenor-basis add-on",
    "concentration": "Concentration add-on",
    "extra": "Stress add-on",
}


@dataclass(frozen=True)
class Change:
    """How initial margin has moved since the close before. The three causes add up to `total`."""

    since: date
    before: Requirement | None
    total: Decimal
    # What that close's risk would need under this run's scenarios and policies, less what it did.
    from_model: Decimal
    from_stress_add_on: Decimal

    @property
    def from_positions(self) -> Decimal:
        """The rest: trades, and what time and the curves did to the risk of those already held."""
        return self.total - self.from_model - self.from_stress_add_on


@dataclass(frozen=True)
class Explained:
    """A requirement with its workings. Release 0.1.0 stored too little to have any."""

    requirement: Requirement
    workings: Explanation | None
    # The model's margin when worked out again: all but the stress add-on and a set-aside minimum.
    recomputed: Decimal | None
    change: Change | None


def explained(found: Requirement) -> Explained:
    """Return a requirement's workings, from the exposure, quotes and policies that its run kept."""
    run, currency = found.run, found.currency
    closes = MarginRun.objects.filter(kind=MarginRun.Kind.END_OF_DAY, date__lt=run.date)
    last = closes.order_by("date").last()
    before = Requirement.objects.filter(
        run=last, account=found.account_id, currency=currency
    ).first()
    workings, recomputed, from_model = None, None, ZERO
    if found.exposure is not None:
        model, market = model_of_run(run), market_of_run(run)
        is_client = found.horizon_days != model.parameters.horizon_days
        exposure = _whole_exposure(found)
        workings = explain(model, market, exposure, currency, is_client)
        parts = vars(model.of_exposures([exposure], market, [is_client])[currency])
        recomputed = sum((money(parts[n][0], currency) for n in PARTS if n in parts), ZERO)
        if before and before.exposure is not None:
            with suppress(PricingError):  # A curve that it needed has since gone.
                unchanged = model.margin(_whole_exposure(before), market, is_client)[currency]
                from_model = money(unchanged, currency) - (before.initial_margin - before.extra)
    if last is None:
        return Explained(found, workings, recomputed, None)
    total = found.initial_margin - (before.initial_margin if before else ZERO)
    from_extra = found.extra - (before.extra if before else ZERO)
    change = Change(last.date, before, total, from_model, from_extra)
    return Explained(found, workings, recomputed, change)


def _whole_exposure(found: Requirement) -> Exposure:
    """The pool's risk in all its currencies, on which offsets depend."""
    siblings = Requirement.objects.filter(run=found.run_id, account=found.account_id)
    return exposures_of(siblings)[found.account_id]
