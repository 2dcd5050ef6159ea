"""A few of an account's contracts, read by index, so that the size of the book does not matter."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from backoffice.bulk import array_text, fetch
from clearing.models import Contract, ValuationRun

# Scalar subqueries, unlike joins, leave the planner no choice but to look each row up by its key.
# Likewise `= ANY` keeps the account in the ordering, and so the scan on the account's own index.
_HELD = """
    SELECT id FROM clearing_contract contract
    WHERE account_id = ANY(ARRAY[%(account)s::int8]) AND id > %(after)s AND registered_on <= %(day)s
        AND (SELECT settlement_currency FROM clearing_terms WHERE id = terms_id) = %(currency)s
        AND coalesce(
            (SELECT ended_on FROM clearing_termination WHERE contract_id = contract.id), 'infinity'
        ) > CASE WHEN registered_on <= %(since)s THEN %(since)s ELSE %(day)s END
    ORDER BY account_id, id LIMIT %(limit)s
"""
_LATEST = """
    SELECT id FROM unnest(%(accounts)s::int8[]) account (key), LATERAL (
        SELECT id FROM clearing_contract WHERE account_id = ANY(ARRAY[key])
        ORDER BY account_id DESC, id DESC LIMIT %(limit)s) latest
    ORDER BY id DESC LIMIT %(limit)s
"""
_VALUES = """SELECT contract_id, npv FROM clearing_valuation
    WHERE run_id = %s AND contract_id = ANY(%s::int8[])"""
_TRADE_IDS = """SELECT id, (SELECT trade_id FROM clearing_trade WHERE id = contract.trade_id)
    FROM clearing_contract contract WHERE id = ANY(%s::int8[])"""


def held_at_either_close(
    account: int, currency: str, closes: tuple[date | None, date], after: int, limit: int | None
) -> list[int]:
    """Return the ids of an account's contracts in a currency, live at either of two closes.

    They are the first `limit`, or all, of those above `after`, in order.
    """
    params = {"account": account, "currency": currency, "after": after, "limit": limit}
    return [
        pk for (pk,) in fetch(_HELD, params | {"since": closes[0] or date.min, "day": closes[1]})
    ]


def latest_contracts(accounts: Collection[int], limit: int) -> list[Contract]:
    """Return the contracts that were registered last in these accounts, newest first."""
    ids = [pk for (pk,) in fetch(_LATEST, {"accounts": array_text(accounts), "limit": limit})]
    related = ("account", "terms", "trade", "termination__event")
    return list(Contract.objects.filter(pk__in=ids).prefetch_related(*related).order_by("-pk"))


def stored_values(run: ValuationRun, contracts: Collection[int]) -> dict[int, Decimal]:
    """Return what a run stored for each of these contracts. One that it did not value is absent."""
    return dict(fetch(_VALUES, [run.pk, array_text(contracts)]))


def trade_ids(contracts: Collection[int]) -> dict[int, str]:
    """Return each contract's trade id, which is empty if it came from no one trade."""
    return {pk: name or "" for pk, name in fetch(_TRADE_IDS, [array_text(contracts)])}
