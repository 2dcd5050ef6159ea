"""Sets every account's compensating pairs from the portfolio date's book."""

from collections.abc import Collection
from datetime import date

from django.db import transaction

from auctions.operations import windows
from backoffice import progress
from compensation.models import Notice, Publication
from compensation.operations import runs, storing
from compensation.operations.go import cap_breaches
from compensation.operations.holiday_quotes import carry_over_holidays
from compensation.operations.runs import Stage, Step
from compensation.readers.inputs import Inputs, load_accounts
from compensation.rules import risk
from compensation.rules.risk import Accounts, Allocated
from pricing import project


def obstacles(notice: Notice, today: date) -> list[str]:
    due = notice.risk.portfolio_date
    return [
        runs.order_obstacle(notice, Stage.ALLOCATED)
        or runs.date_obstacle("portfolio date", due, today)
    ]


@transaction.atomic
def run(code: str) -> str:
    notice, today = runs.hold(code)
    previous = notice.run_of(Step.ALLOCATE)
    stale = runs.staleness(previous)
    if previous and (notice.has_reached(Stage.MIDS_FIXED) or not stale):
        return f"{notice} is already allocated.{runs.too_late(stale)}"
    runs.refuse_if(obstacles(notice, today))
    if previous and windows.have_started(notice.require_programme()):
        notice.runs.filter(pk=previous.pk).update(superseded=True)
    else:
        runs.void_from(notice, Step.ALLOCATE)
        runs.move_to(notice, Stage.ALLOCATED)
    runs.withdraw_embargoed(notice, Publication.Kind.FINAL)
    carry_over_holidays(notice, notice.risk.portfolio_date)
    inputs = Inputs.now(notice, notice.risk.portfolio_date)
    accounts, elected = load_accounts(), runs.elected(notice)
    allocated, contracts = compute(notice, inputs, accounts, elected)
    progress.step("Storing allocations")
    figures = storing.portfolio_figures(allocated, notice.risk)
    done = runs.record(
        notice, Step.ALLOCATE, inputs, contracts=contracts, elected=elected, **figures
    )
    storing.store_allocations(done, allocated, accounts)
    summary = (
        f"Allocated pairs on {contracts:,} contracts in {len(allocated.accounts):,} accounts, "
        f"of which {len(allocated.cash_only):,} are cash only."
    )
    # Before a go these block it. Once the auctions have started, the caps can no longer move.
    return " ".join([summary, *cap_breaches(notice)])


def compute(
    notice: Notice, inputs: Inputs, accounts: Accounts, elected: Collection[str]
) -> tuple[Allocated, int]:
    progress.step("Reading the book")
    book = inputs.book()
    progress.step("Measuring risk")
    projection = project(book.portfolio, inputs.market())
    allocated = risk.allocate(
        projection, book.account, notice.new_index, notice.risk, accounts, elected
    )
    return allocated, len(book)
