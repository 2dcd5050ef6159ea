"""A file of trades that a member or a trade source has sent."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from backoffice.jobs import job
from backoffice.loading import LoadOptions
from backoffice.tables import Source, read_table
from clearing.loaders.trades import TRADE_COLUMNS, tickets_from
from clearing.submissions import submit
from clearing.tickets import TicketsRefused


@job("clearing.submit_trades", "Submit a file of trades")
def submit_file(files: Sequence[Source], member: str | None, options: dict[str, Any]) -> str:
    table = read_table(files[0], TRADE_COLUMNS, LoadOptions.from_dict(options).read)
    try:
        with transaction.atomic():
            return submit(tickets_from(table), member).summary
    except TicketsRefused as refusal:
        for position, column, cause in refusal.objections:
            table.problem(table[position], column, cause)
        table.raise_problems()
        raise
