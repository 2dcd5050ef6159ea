"""A file of trades that a member or a trade source has sent."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from django.db import transaction

from backoffice.jobs import job
from backoffice.loading import LoadOptions
from backoffice.tables import Source, Table, read_table
from backoffice.tables.rounds import in_one_round
from clearing.loaders.trades import TRADE_COLUMNS, naming_rows, tickets_from
from clearing.operations.submissions import submit


@job("clearing.submit_trades", "Submit a file of trades")
def submit_file(
    files: Sequence[Source], member: str | None, options: dict[str, Any], dry_run: bool = False
) -> str:
    """Submit every trade in the file for the member, or none, and return a summary."""

    def submit_rows(table: Table) -> str:
        with naming_rows(table):
            summary = submit(tickets_from(table), member).summary
        transaction.set_rollback(dry_run)
        return f"Dry run, so nothing has changed: {summary}" if dry_run else summary

    read = partial(read_table, files[0], TRADE_COLUMNS, LoadOptions.from_dict(options).read)
    return in_one_round(read, submit_rows)
