"""What `novate verify` checks in compression."""

from collections.abc import Iterator

from django.db.models import Max, Min
from django.db.models.functions import Abs

from backoffice.bulk import fetch
from backoffice.verification import invariant
from clearing.models import Contract, Event
from clearing.rules.money import CENT, minor_unit
from compression.rules.blending import MOST_ROUNDING


@invariant("Compression never adds contracts or notional")
def compression_only_shrinks() -> Iterator[str]:
    rows = fetch(
        """SELECT kind, event.id FROM clearing_event event JOIN (
            SELECT opened_by_id, 1, abs(notional) FROM clearing_contract
            WHERE origin = 'compression'
            UNION ALL
            SELECT event_id, -1, -abs(notional)
            FROM clearing_termination JOIN clearing_contract ON id = contract_id
        ) moved (event_id, contracts, gross) ON event_id = event.id
        WHERE kind IN ('netting', 'blending', 'multilateral') GROUP BY event.id
        HAVING sum(gross) > 0 OR (sum(contracts) > 0 AND kind <> 'multilateral')"""
    )
    return (f"{kind} event {event} raised the count or the gross notional" for kind, event in rows)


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
    rows = fetch(
        """SELECT result.id, fee, -coalesce(sum(entry.amount), 0) FROM compression_result result
        LEFT JOIN compression_charge charge ON result_id = result.id AND charge.contracts > 0
        LEFT JOIN clearing_entry entry
            ON entry.journal_id = charge.journal_id AND entry.account_id = result.account_id
        GROUP BY result.id HAVING fee <> -coalesce(sum(entry.amount), 0)"""
    )
    for result, fee, posted in rows:
        yield f"result {result} has a fee of {fee:,}, but the ledger has {posted:,}"
