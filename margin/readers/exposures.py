"""Reads back the exposures, the market and the model with which a run was margined."""

from dataclasses import replace
from datetime import date

from django.db.models import QuerySet

from clearing.readers.market_data import load_market
from margin.models import MarginRun, Requirement
from margin.readers.market import load_scenarios
from margin.rules.exposure import Exposure
from margin.rules.initial_margin import MarginModel
from margin.rules.parameters import Parameters
from pricing import Market


def stored_exposures(day: date) -> dict[int, Exposure]:
    """Return each pool's exposure at the close of `day`, by pool key. One with no risk has none."""
    return exposures_of(
        Requirement.objects.filter(run__date=day, run__kind=MarginRun.Kind.END_OF_DAY)
    )


def exposures_of(requirements: QuerySet[Requirement]) -> dict[int, Exposure]:
    """Return the exposures that some requirements of one run store, joined by pool key."""
    found: dict[int, Exposure] = {}
    stored = requirements.exclude(exposure=None).order_by("pk")
    for key, figures in stored.values_list("account", "exposure"):
        part, rest = Exposure.from_bytes(figures or b""), found.get(key, Exposure())
        found[key] = Exposure({**rest.ladders, **part.ladders}, {**rest.nodes, **part.nodes})
    return found


def market_of_run(run: MarginRun) -> Market:
    """Return the market with the quotes that a run used, whatever has been corrected since."""
    return replace(load_market(run.date), quotes=run.inputs["quotes"])


def model_of_run(run: MarginRun) -> MarginModel:
    """Return the model that a run used, with its parameters and the history that was loaded."""
    parameters = Parameters.from_json(run.parameters)
    scenarios = load_scenarios(run.date, parameters, run.inputs["last_quote"])
    return MarginModel(parameters, scenarios, run.inputs["usd_rates"])
