"""Keeps pools' running risk in step with their books and with the market."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from uuid import uuid4

from django.db import transaction

from backoffice.bulk import array_text
from backoffice.errors import Conflict
from backoffice.locks import lock
from backoffice.prepared import fetch_prepared
from clearing.models import Member
from clearing.operations import business_days
from clearing.policies import CHECKS, Checks
from clearing.readers.business_date import latest_day
from margin.models import RunningRisk, UncountedChange
from margin.operations.movements import COLLATERAL_LOCK
from margin.readers.credit import current_gauge
from margin.readers.funding import Funding
from margin.readers.running_risk import Reading, State, read_risks, remember, states_of
from margin.rules.running_risk import PoolRisk
from pricing import PricingError

_NOTE = "INSERT INTO margin_uncountedchange (account_id) SELECT unnest(%s::int8[])"
_STORE = """
    WITH counted AS (
        DELETE FROM margin_uncountedchange WHERE id = ANY((SELECT %s::int8[])::int8[])
    )
    INSERT INTO margin_runningrisk (market_version, account_id, token, figures)
    SELECT %s, * FROM unnest(%s::int8[], %s::uuid[], %b::bytea[])
    ON CONFLICT (account_id) DO UPDATE SET market_version = excluded.market_version,
        token = excluded.token, figures = excluded.figures"""


def hold_credit(members: Iterable[int]) -> None:
    """Until the transaction ends, let nobody else use these members' room, or move collateral."""
    lock(*(f"credit:{member}" for member in members), shared=[COLLATERAL_LOCK])


def note_changes(accounts: Collection[int]) -> None:
    """Record that these accounts' books must be valued again before their credit is next judged."""
    fetch_prepared(_NOTE, [array_text(accounts)])


def store(readings: Mapping[int, Reading], changed: Mapping[int, PoolRisk]) -> None:
    """Store the pools' `changed` risks, and any other reading that was measured afresh.

    Both are by pool key. The caller has held the members' credit since before it took the readings.
    """
    risks = {key: each.risk for key, each in readings.items() if not each.is_stored} | dict(changed)
    if not risks:
        return
    [version] = {readings[key].state.version for key in risks}
    counted = [note for key in risks for note in readings[key].state.uncounted]
    tokens = {key: uuid4() for key in risks}
    figures = [risk.to_bytes() for risk in risks.values()]
    fetch_prepared(_STORE, [array_text(counted), version, [*tokens], [*tokens.values()], figures])
    for key, risk in risks.items():
        remember(key, Reading(State(version, tokens[key]), risk, True))


def forget_all() -> None:
    """Drop every pool's running risk. The caller holds the book's lock, and opens a new day."""
    RunningRisk.objects.all().delete()
    UncountedChange.objects.all().delete()


def refresh_all() -> int:
    """Value and store each pool whose running risk is out of date, and return how many were.

    That spares the next trade the wait. It does nothing during a close, or where checks only warn.
    A member whose book cannot be valued is passed over, since its next trade is told why.
    """
    day = latest_day()
    if day is None or day.closing or CHECKS.value() is not Checks.ENFORCE:
        return 0
    refreshed = 0
    for member in Member.objects.values_list("pk", flat=True):
        with suppress(PricingError, Conflict):
            refreshed += _refresh(Funding(member, day.date))
    return refreshed


def _refresh(funding: Funding) -> int:
    gauge = current_gauge(funding.day)
    _, current = states_of(funding.pools, gauge.version)
    if not (stale := [pool for pool in funding.pools if pool.key not in current]):
        return 0
    read_risks(stale, funding.clients, gauge)  # Before the locks, so that no trade waits for it.
    with transaction.atomic():
        if business_days.hold_day() != funding.day:
            return 0
        hold_credit([funding.member_id])
        store(read_risks(stale, funding.clients, gauge), {})
    return len(stale)
