"""A compression run: shards of accounts, planned in batches. Each stands or falls alone."""

import logging
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import islice

import numpy as np
from django.db import transaction
from django.utils import timezone

from backoffice import audit, progress
from backoffice.bulk import analyze, copy_records
from backoffice.errors import Conflict
from backoffice.failures import INTERNAL_ERROR, is_outage, refusals
from backoffice.jobs import job, shard_count
from backoffice.locks import session_lock
from clearing.models import Contract, Event, Termination
from clearing.operations import booking, business_days
from clearing.readers.book import account_shards
from clearing.readers.latest_quotes import latest_market
from compression.models import Method, Request, Result, Run
from compression.operations import billing
from compression.operations.assessment import Outcome, assess
from compression.readers.mandates import mandates_for
from compression.rules.grouping import Groups
from compression.rules.mandates import Mandate
from pricing import Market

ACCOUNTS_PER_BATCH = 1_000
# In contracts ended: a commit takes at most 100 accounts, and fewer if they are large.
WEIGHT_PER_COMMIT, ACCOUNT_WEIGHT = 40_000, 400
MOST_ATTEMPTS = 3
MANY_CONTRACTS = 50_000

logger = logging.getLogger("novate.compression")


def compress(blended: bool, all_accounts: bool, cut_off: datetime | None = None) -> Run:
    """Net, or if `blended` also blend, the accounts that asked by `cut_off`, and give the run.

    `cut_off` is now by default, and `all_accounts` takes in those that did not ask. An account that
    fails gets a result that says why, and the others go on. Refuses while the day is being closed.
    """
    with session_lock("compression"):
        run = _start(blended, all_accounts, cut_off or timezone.now())
        accounts = [mandate.account for mandate in mandates_for(run)]
        shards = account_shards(shard_count(), accounts)
        compress_shard.fan_out([{"run_id": run.pk, "accounts": shard} for shard in shards])
        _finish(run)
    return run


@transaction.atomic
def _start(blended: bool, all_accounts: bool, cut_off: datetime) -> Run:
    job_id = started.pk if (started := progress.current_job()) else None
    if job_id and (resumed := Run.objects.filter(job=job_id).first()):
        return resumed
    return Run.objects.create(
        job=job_id,
        business_date=business_days.hold_day(),
        method=Method.BLENDING if blended else Method.NETTING,
        all_accounts=all_accounts,
        cut_off=cut_off,
        started_by=audit.actor_name(),
    )


@job("compression.compress_shard", "Compressing accounts")
def compress_shard(run_id: int, accounts: list[int]) -> None:
    """Compress these accounts for a run. It is safe to repeat: any with a result is skipped."""
    run = Run.objects.get(pk=run_id)
    market = latest_market(run.business_date)
    for start in range(0, len(accounts), ACCOUNTS_PER_BATCH):
        progress.step("Compressing accounts", start, len(accounts))
        _compress(run, mandates_for(run, accounts[start : start + ACCOUNTS_PER_BATCH]), market)


def _compress(run: Run, mandates: Sequence[Mandate], market: Market, attempt: int = 1) -> None:
    if not mandates:
        return
    try:
        outcomes = assess(mandates, market, reference=f"Compression run {run.pk}")
    except Exception as error:  # noqa: BLE001
        if len(mandates) == 1 or is_outage(error):
            _fail(run, mandates[0], error)
        else:  # Halving finds the accounts at fault.
            _compress(run, mandates[: len(mandates) // 2], market)
            _compress(run, mandates[len(mandates) // 2 :], market)
        return
    for outcome, fault in _commit_in_groups(run, outcomes):
        if isinstance(fault, Conflict) and attempt < MOST_ATTEMPTS:
            # A contract ended or a request was withdrawn since the book was read.
            _compress(run, mandates_for(run, [outcome.mandate.account]), market, attempt + 1)
        else:
            _fail(run, outcome.mandate, fault)


def _commit_in_groups(run: Run, outcomes: Sequence[Outcome]) -> Iterator[tuple[Outcome, Exception]]:
    """Yields those that could not be committed even on their own.

    A transaction costs more than a small account's rows do, so small accounts share one.
    """
    weights = np.cumsum([ACCOUNT_WEIGHT + outcome.contracts_ended for outcome in outcomes])
    for rows in Groups.by(weights // WEIGHT_PER_COMMIT).lists(np.arange(len(outcomes))):
        yield from _commit_or_split(run, [outcomes[row] for row in rows])


def _commit_or_split(run: Run, outcomes: Sequence[Outcome]) -> Iterator[tuple[Outcome, Exception]]:
    try:
        _commit(run, outcomes)
    except Exception as error:  # noqa: BLE001
        if len(outcomes) == 1 or is_outage(error):
            yield outcomes[0], error
        else:
            for outcome in outcomes:
                yield from _commit_or_split(run, [outcome])


@transaction.atomic
def _commit(run: Run, outcomes: Sequence[Outcome]) -> None:
    changes = [change for outcome in outcomes for change in outcome.changes]
    if changes and (today := business_days.hold_day()) != run.business_date:
        raise Conflict(f"The business date moved to {today} during the run.")
    events = (booked.event_id for booked in booking.book(changes))
    for outcome in outcomes:
        result = outcome.result
        result.run = run
        result.state = Result.State.COMPRESSED if outcome.changes else Result.State.UNCHANGED
        result.events = list(islice(events, len(outcome.changes)))
    copy_records([outcome.result for outcome in outcomes])
    billing.charge([(each.result, each.fee) for each in outcomes if each.fee], run.business_date)
    for outcome in outcomes:
        if _mark_considered(outcome.mandate, outcome.result) < len(outcome.mandate.one_offs):
            raise Conflict("A request was withdrawn during the run.")


def _fail(run: Run, mandate: Mandate, error: Exception) -> None:
    """Record why. Losing the database is not the account's fault: the job is run again."""
    if is_outage(error):
        raise error
    message = str(error)
    if not isinstance(error, refusals()):
        logger.error("Account %s failed in run %s", mandate.account, run.pk, exc_info=error)
        message = INTERNAL_ERROR
    with transaction.atomic():
        result = run.results.create(
            account_id=mandate.account, state=Result.State.FAILED, error=message
        )
        _mark_considered(mandate, result)


def _mark_considered(mandate: Mandate, result: Result) -> int:
    if not mandate.one_offs:
        return 0
    keys = [one_off.request_id for one_off in mandate.one_offs if one_off.request_id]
    return Request.objects.in_force().filter(pk__in=keys).update(result=result)


def _finish(run: Run) -> None:
    results = list(run.results.defer("left", "events"))
    run.accounts = len(results)
    run.failures = sum(result.state == Result.State.FAILED for result in results)
    run.contracts_before = sum(result.contracts_before for result in results)
    run.contracts_after = sum(result.contracts_after for result in results)
    run.contracts_blended = sum(result.contracts_blended for result in results)
    run.fee = sum((result.fee for result in results), Decimal(0))
    run.gross = {}
    for result in results:
        for currency, (before, after) in result.gross.items():
            total_before, total_after = run.gross.get(currency, (0, 0))
            run.gross[currency] = [total_before + before, total_after + after]
    run.finished_at = timezone.now()
    run.save()
    if run.contracts_before - run.contracts_after > MANY_CONTRACTS:
        analyze(Event, Contract, Termination)
