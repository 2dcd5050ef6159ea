"""A file of trades that a member or a trade source has sent."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from backoffice.jobs import job
from backoffice.loading import LoadOptions
from backoffice.tables import Source, read_table
from clearing.loaders.trades import TRADE_COLUMNS, naming_rows, tickets_from
from clearing.operations.submissions import submit


@job("clearing.submit_trades", "Submit a file of trades")
def submit_file(files: Sequence[Source], member: str | None, options: dict[str, Any]) -> str:
    """Submit every trade in the file for the member, or none, and return a summary."""
    table = read_table(files[0], TRADE_COLUMNS, LoadOptions.from_dict(options).read)
    with naming_rows(table), transaction.atomic():
        return submit(tickets_from(table), member).summary
