"""Records the haircuts and concentration limits that the house sets."""

from collections.abc import Mapping
from decimal import Decimal

from django.db import transaction

from backoffice import audit
from backoffice.loading import Loaded
from clearing.operations import business_days
from margin.models import CollateralRule


@transaction.atomic
def record_rules(kind: str, figures: Mapping[str, Mapping[str, Decimal | None]]) -> Loaded:
    """Replace all the figures of one kind for each issuer or currency, from the business date on.

    It counts issuers or currencies, and skips those whose figures are loaded already.
    """
    today, total = business_days.held_date(), Loaded()
    stored = CollateralRule.objects.filter(kind=kind).order_by("pk")
    before = dict(stored.values_list("subject", "figures"))
    for subject, values in figures.items():
        texts = {name: f"{n.normalize():f}" for name, n in values.items() if n is not None}
        if before.get(subject) == texts:
            total += Loaded(skipped=1)
            continue
        rule = CollateralRule.objects.create(
            kind=kind,
            subject=subject,
            figures=texts,
            effective_date=today,
            recorded_by=audit.actor_name(),
        )
        audit.record("collateral_rule.set", rule, old=before.get(subject), new=texts)
        total += Loaded(changed=1) if subject in before else Loaded(added=1)
    return total
