"""What the checks on trades need to know: the market during the day, and who is not active."""

from collections.abc import Collection
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from backoffice.policies.policy import POLICIES_VERSION
from backoffice.prepared import fetch_prepared
from clearing.readers import business_date
from clearing.readers.conventions import conventions_version
from clearing.readers.market_review import waiting_flags
from clearing.readers.unflagged_quotes import unflagged_market
from clearing.rules.checks import Appraiser
from pricing import Conventions

# The first six columns change with the market, its flags, or what is set aside from it. Quotes and
# fixings only grow, and are written under a lock, so their keys rise in order. It is one query
# since each API trade runs it.
_STANDING = """SELECT
    (SELECT (id, recorded_at)::text FROM clearing_quote ORDER BY id DESC LIMIT 1),
    (SELECT (id, recorded_at)::text FROM clearing_fixing ORDER BY id DESC LIMIT 1),
    (SELECT sum(id) FROM clearing_discountswitch),
    (SELECT sum(id) FROM clearing_firstdiscountindex),
    (SELECT (sum(id), count(valued_again_on))::text FROM clearing_setaside),
    (SELECT array_agg(id ORDER BY id)::text FROM clearing_marketflag
        WHERE state = 'waiting' AND tenor <> ''),
    (SELECT array_agg(ARRAY[account.code, account.status, member.code, member.status]::text[])
        FROM clearing_account account JOIN clearing_member member ON member.id = member_id
        WHERE account.code = ANY((SELECT %s::text[])::text[])
            AND (account.status <> 'active' OR member.status <> 'active'))"""

# SQL for a text that changes whenever a journal is posted, an account opened, a policy set or a
# flag on market data accepted.
STANDING_DATA_VERSION = f"""(
    (SELECT (count(*), max(id)) FROM clearing_journal),
    (SELECT (count(*), max(id)) FROM clearing_account),
    (SELECT count(accepted_at) FROM clearing_marketflag),
    {POLICIES_VERSION})::text"""


class Standing(NamedTuple):
    """An appraiser on the day's unflagged market, and why accounts cannot trade, by their codes."""

    appraiser: Appraiser
    inactive: dict[str, str]


def standing_of(accounts: Collection[str], day: date, conventions: Conventions) -> Standing:
    """Return what the checks need for trades between these accounts, under the day's conventions.

    Each process keeps the market, with the curves that it has built, until it changes.
    """
    [(*version, inactive)] = fetch_prepared(_STANDING, [list(accounts)])
    causes = {
        code: f"the account {code} is {status}"
        if member_status == "active"
        else f"the member {member} is {member_status}"
        for code, status, member, member_status in inactive or ()
    }
    return Standing(_appraiser(day, conventions, tuple(version)), causes)


def doubted_quotes() -> dict[str, str]:
    """Return, by index, the name of its latest quote so far that waits under Market flags."""
    flags = waiting_flags().filter(date__lte=business_date.today()).exclude(tenor="")
    return {flag.index: str(flag) for flag in flags}


@lru_cache(maxsize=1)
def _appraiser(day: date, conventions: Conventions, version: tuple[object, ...]) -> Appraiser:
    return Appraiser(unflagged_market(day), repr((str(day), conventions_version(day), *version)))
