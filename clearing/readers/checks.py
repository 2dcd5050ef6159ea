"""What the checks on trades need to know: the market during the day, and who is not active."""

from collections.abc import Collection
from datetime import date
from functools import lru_cache

from backoffice.prepared import fetch_prepared
from clearing.readers.latest_quotes import latest_market
from clearing.rules.checks import Appraiser
from pricing import Conventions

# These tables only grow. Quotes and fixings are written under a lock, so their keys rise in order.
_MARKET_VERSION = """SELECT
    (SELECT (id, recorded_at)::text FROM clearing_quote ORDER BY id DESC LIMIT 1),
    (SELECT (id, recorded_at)::text FROM clearing_fixing ORDER BY id DESC LIMIT 1),
    (SELECT sum(id) FROM clearing_discountswitch),
    (SELECT sum(id) FROM clearing_firstdiscountindex)"""
_INACTIVE = """SELECT account.code, account.status, member.code, member.status
    FROM clearing_account account JOIN clearing_member member ON member.id = member_id
    WHERE account.code = ANY((SELECT %s::text[])::text[])
        AND (account.status <> 'active' OR member.status <> 'active')"""


def current_appraiser(day: date, conventions: Conventions) -> Appraiser:
    """Return an appraiser on `latest_market(day)`, whose conventions the caller already has.

    Each process keeps it, with the curves that it has built, until the market changes.
    """
    return _appraiser(day, conventions, fetch_prepared(_MARKET_VERSION, [])[0])


@lru_cache(maxsize=1)
def _appraiser(day: date, conventions: Conventions, version: tuple[object, ...]) -> Appraiser:
    return Appraiser(latest_market(day))


def inactive_accounts(codes: Collection[str]) -> dict[str, str]:
    """Say, by code, why each of these accounts that cannot take new business cannot."""
    return {
        code: f"the member {member} is {standing}"
        if standing != "active"
        else f"the account {code} is {status}"
        for code, status, member, standing in fetch_prepared(_INACTIVE, [list(codes)])
    }
