"""Allocation notices and transfers. The rows that share a reference are one instruction."""

from collections import defaultdict

from backoffice.loading import Loaded, loadable
from backoffice.tables import Flag, Integer, Number, Row, Table, Text
from clearing.operations.allocations import allocate
from clearing.operations.transfers import Part, transfer
from clearing.rules.allocations import Share

NOTICE_COLUMNS = (
    Text("reference", 100),
    Text("trade_id", 100),
    Text("account", 40),
    Number("notional", positive=True, required=False),
    Number("share_pct", 8, positive=True, maximum=100, required=False),
)
TRANSFER_COLUMNS = (
    Text("reference", 100),
    Text("from_account", 40),
    Text("to_account", 40),
    Integer("contract_id", positive=True, required=False),
    Text("trade_id", 100, required=False),
    Number("notional", positive=True, required=False),
    Flag("whole_account", required=False),
)


@loadable("allocation-notices", NOTICE_COLUMNS)
def load_allocation_notices(table: Table) -> Loaded:
    added = 0
    for (reference, trade_id), rows in _grouped(table, "reference", "trade_id").items():
        shares = [Share(row["account"], row["notional"], row["share_pct"]) for row in rows]
        with table.noting(rows[0]):
            _, is_new = allocate(reference, trade_id, shares)
            if is_new:
                added += len(rows)
    table.raise_problems()
    return Loaded(added, len(table) - added)


@loadable("transfers", TRANSFER_COLUMNS)
def load_transfers(table: Table) -> Loaded:
    added = 0
    transfers = _grouped(table, "reference", "from_account", "to_account")
    for (reference, source, target), rows in transfers.items():
        parts = [Part(row["contract_id"], row["trade_id"], row["notional"]) for row in rows]
        whole = any(row["whole_account"] for row in rows)
        if whole and parts != [Part()]:
            table.problem(rows[0], "whole_account", "takes one row, with no contract or notional")
        elif not whole and Part() in parts:
            cause = "give a contract_id or a trade_id, or set whole_account"
            table.problem(rows[parts.index(Part())], None, cause)
        else:
            with table.noting(rows[0]):
                _, is_new = transfer(reference, source, target, None if whole else parts)
                if is_new:
                    added += len(rows)
    table.raise_problems()
    return Loaded(added, len(table) - added)


def _grouped(table: Table, *columns: str) -> dict[tuple[str, ...], list[Row]]:
    groups = defaultdict(list)
    for row in table:
        groups[tuple(row[name] for name in columns)].append(row)
    return groups
