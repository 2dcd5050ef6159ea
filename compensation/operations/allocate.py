"""Sets every account's compensating pairs from the portfolio date's book."""

from django.db import transaction

from auctions.readers import timetable
from backoffice import progress
from compensation.models import Publication
from compensation.operations import publications, quotes, run_rows, steps
from compensation.readers import obstacles
from compensation.readers.allocations import load_accounts, work_out_allocation
from compensation.readers.elections import elected_codes
from compensation.readers.results import final_anyway, staleness
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import Stage, Step
from compensation.rules.allocation_rows import bucket_totals


@transaction.atomic
def run(code: str) -> str:
    """Store each account's risk ladder and the notionals of its pairs, for the notice `code`.

    Until the mids are fixed, running it again replaces an allocation whose book, market or
    elections have changed. That also voids a go, unless the auctions have started.
    """
    notice, today = steps.hold(code)
    previous = notice.run_of(Step.ALLOCATE)
    stale = staleness(previous)
    if previous and not stale:
        return f"{notice} is already allocated."
    if previous and notice.has_reached(Stage.MIDS_FIXED):
        return f"{notice} is already allocated. {final_anyway(stale)}"
    obstacles.refuse_if(obstacles.to_allocate(notice, today))
    if previous and timetable.have_started(notice.require_programme()):
        notice.runs.filter(pk=previous.pk).update(superseded=True)
    else:
        steps.void_from(notice, Step.ALLOCATE)
        steps.move_to(notice, Stage.ALLOCATED)
    publications.withdraw_embargoed(notice, Publication.Kind.FINAL)
    quotes.carry_over_holidays(notice, notice.risk.portfolio_date)
    snapshot = Snapshot.now(notice, notice.risk.portfolio_date)
    accounts, elected = load_accounts(), elected_codes(notice)
    allocated, contracts = work_out_allocation(notice, snapshot, accounts, elected)
    progress.step("Storing allocations")
    buckets = bucket_totals(allocated, notice.risk)
    done = steps.record(
        notice, Step.ALLOCATE, snapshot, contracts=contracts, elected=elected, buckets=buckets
    )
    run_rows.store_allocations(done, allocated, accounts)
    summary = (
        f"Allocated pairs on {contracts:,} contracts in {len(allocated.accounts):,} accounts, "
        f"of which {len(allocated.cash_only):,} are cash only."
    )
    # Before a go these block it. Once the auctions have started, the caps can no longer move.
    return " ".join([summary, *obstacles.cap_breaches(notice)])
