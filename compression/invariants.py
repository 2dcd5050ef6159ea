"""What `novate verify` checks in compression."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import F, FilteredRelation, Max, Min, Q, Sum
from django.db.models.functions import Abs

from backoffice.verification import invariant
from clearing.models import Contract, Event
from clearing.readers.event_contracts import events_that_grew
from clearing.rules.money import minor_unit
from clearing.rules.units import CENT
from compression.models import Result
from compression.rules.blending import MOST_ROUNDING


@invariant("Compression never adds contracts or notional")
def compression_only_shrinks() -> Iterator[str]:
    """A multilateral cycle may add contracts, so long as it adds no gross notional."""
    kinds = (Event.Kind.NETTING, Event.Kind.BLENDING, Event.Kind.MULTILATERAL)
    for grown in events_that_grew(kinds, Contract.Origin.COMPRESSION):
        if grown.gross_notional > 0 or grown.kind != Event.Kind.MULTILATERAL:
            yield f"{grown.kind} event {grown.event_id} raised the count or the gross notional"


@invariant("Blending rounds within its limit")
def blending_rounds_within_its_limit() -> Iterator[str]:
    """A blend rounds either its one rate, or its two notionals by half a minor unit."""
    replacements = Contract.objects.alias(size=Abs("opened_by__coupon_rounding")).filter(
        opened_by__kind=Event.Kind.BLENDING, size__gt=MOST_ROUNDING * CENT
    )
    events = replacements.values_list("opened_by", "opened_by__coupon_rounding", "terms__currency")
    for event, rounding, currency, span in events.annotate(
        span=Max("fixed_rate") - Min("fixed_rate")
    ):
        if abs(rounding) > max(MOST_ROUNDING, span / 2) * minor_unit(currency):
            yield f"event {event} rounds its yearly coupon by {rounding.normalize():,f} {currency}"


@invariant("Blending is charged once")
def blending_is_charged_once() -> Iterator[str]:
    """Refunds are left out: each result's own fee is what its charge must have posted."""
    entries = FilteredRelation(
        "charges__journal__entries", condition=Q(charges__journal__entries__account=F("account"))
    )
    paid = -Sum("entries__amount", filter=Q(charges__contracts__gt=0), default=Decimal(0))
    results = Result.objects.annotate(entries=entries).values_list("pk", "fee")
    for result, fee, posted in results.annotate(posted=paid).exclude(fee=F("posted")):
        yield f"result {result} has a fee of {fee:,}, but the ledger has {posted:,}"
