"""Adds, replaces and retires stress scenarios."""

from collections.abc import Sequence

from django.db import transaction

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.loading import Loaded
from backoffice.locks import lock
from defaults.models import StressScenario
from defaults.readers.scenarios import known_scenarios, scenarios_in_use
from defaults.rules.scenarios import Scenario


@transaction.atomic
def store_scenarios(scenarios: Sequence[Scenario]) -> Loaded:
    """Store each scenario in place of any of its name, for use from the next close.

    One with no moves is retired. It is refused if none would be left in use.
    """
    lock("stress-scenarios")
    known = known_scenarios()
    new = [each for each in scenarios if known.get(each.name) != each]
    for each in new:
        StressScenario.objects.create(
            name=each.name,
            description=each.description,
            start_date=each.start_date,
            source=each.source,
            moves=[
                (m.market, m.currency, m.index, m.tenor, str(m.size)) for m in sorted(each.moves)
            ],
            recorded_by=audit.actor_name(),
        )
        audit.record("scenario.stored" if each.moves else "scenario.retired", each.name)
    if not scenarios_in_use():
        raise Refusal("That would retire every scenario. Keep at least one in use.")
    changed = sum(each.name in known for each in new)
    details = tuple(
        f"{each.name}: {len(each.moves):,} moves." if each.moves else f"{each.name}: retired."
        for each in new
    )
    return Loaded(len(new) - changed, len(scenarios) - len(new), changed, details=details)
