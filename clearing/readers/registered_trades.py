"""Registered trades, found by the ids that their senders gave them."""

from collections.abc import Sequence
from typing import NamedTuple

from backoffice.bulk import fetch
from backoffice.prepared import fetch_prepared
from clearing.rules.trade_rows import TradeRow

_COLUMNS = ", ".join("fees::text" if name == "fees" else name for name in TradeRow._fields)
_ONE = f"SELECT {_COLUMNS} FROM clearing_trade WHERE trade_id = %s"
_MANY = f"""SELECT {_COLUMNS} FROM clearing_trade
    WHERE trade_id IN (SELECT string_to_table(%s, chr(10)))"""
# Each OFFSET keeps the planner to the trade's two contracts, rather than the member's many.
_NOVATED = """
    SELECT contract.id, account.code FROM (
        SELECT id, account_id, origin FROM clearing_contract
        WHERE trade_id = (SELECT id FROM clearing_trade WHERE trade_id = %s) OFFSET 0
    ) contract, LATERAL (SELECT * FROM clearing_account WHERE id = account_id OFFSET 0) account
    WHERE origin = 'trade' AND member_id = (SELECT id FROM clearing_member WHERE code = %s)
    ORDER BY contract.id
"""


class NovatedContract(NamedTuple):
    contract_id: int
    account: str


def registered_rows(trade_ids: Sequence[str]) -> dict[str, TradeRow]:
    """Return the stored row of each of these trade ids that is registered.

    The ids must be printable, as `objections_to` requires.
    """
    if len(trade_ids) == 1:
        found = fetch_prepared(_ONE, list(trade_ids))
    else:
        found = fetch(_MANY, ["\n".join(trade_ids)])
    return {row.trade_id: row for row in map(TradeRow._make, found)}


def novated_contracts(trade_id: str, member: str) -> list[NovatedContract]:
    """Return the contracts that clearing a trade gave one member's accounts, live or ended."""
    return [NovatedContract(*row) for row in fetch_prepared(_NOVATED, [trade_id, member])]
