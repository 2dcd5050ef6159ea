"""Indicative runs, which show members what a notice would give them and book nothing."""

from datetime import date

from django.db import transaction

from backoffice import progress
from compensation.models import Run, RunDetails
from compensation.operations import quotes, run_rows, steps
from compensation.readers.allocations import load_accounts
from compensation.readers.elections import elected_codes
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import Step
from compensation.rules import cash, risk
from compensation.rules.allocation_rows import bucket_totals
from pricing import project


@transaction.atomic
def indicate(code: str, day: date | None = None) -> Run:
    """Store and return a run with every account's ladder, pairs and cash under the notice `code`.

    It uses the book and the quotes of `day`, which is the business date by default.
    """
    notice, today = steps.hold(code)
    if day in (None, today):
        quotes.carry_over_holidays(notice, today)
    snapshot = Snapshot.now(notice, day or today)
    progress.step("Valuing on both curves")
    book, market, accounts = snapshot.book(), snapshot.market(), load_accounts()
    projection = project(book.portfolio, market)
    lines = cash.cash_lines(projection, notice.terms)
    details = RunDetails(contracts=len(book), carry=lines.carry)
    if notice.gives_swaps:
        details["elected"] = elected_codes(notice)
        allocated = risk.allocate(
            projection, book.account, notice.new_index, notice.risk, accounts, details["elected"]
        )
        details["buckets"] = bucket_totals(allocated, notice.risk)
    run = steps.record(notice, Step.INDICATIVE, snapshot, **details)
    if notice.gives_swaps:
        run_rows.store_allocations(run, allocated, accounts)
    run_rows.store_cash(run, cash.net(lines.totals(book.account)), market)
    return run
