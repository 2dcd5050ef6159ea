"""Each member's feed of what happened to its accounts.

Items are written in the transaction that caused them, without a number. A reader numbers those
that have committed, one reader at a time. So an item that commits late gets a late number, and a
consumer that resumes from its cursor misses nothing; and writers never wait for each other.
"""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import transaction

from backoffice.bulk import array_text, fetch
from backoffice.errors import Conflict
from backoffice.locks import lock
from clearing.models import FeedItem, Journal, Member

MOST_LISTED = 20

# The one rule for what a booking tells members: an item for each event and account. These are
# clauses of a WITH, after two that the statement supplies. `event` has each event's id, kind and
# business_date. `changes (event_id, account_id, opened, ended)` has a row for each contract, with
# its id in one of the last two. The account may be null if the event concerns only one.
ANNOUNCE_CHANGES = f"""
    groups AS (
        SELECT event_id, account_id, count(opened) opened_count, count(ended) ended_count,
            array_remove(array_agg(opened), NULL) opened, array_remove(array_agg(ended), NULL) ended
        FROM changes GROUP BY event_id, account_id
    ), totals AS MATERIALIZED (
        SELECT event_id, opened_count, ended_count, opened, ended, coalesce(account_id, (
            SELECT account_id FROM clearing_contract WHERE id = coalesce(opened[1], ended[1])
        )) account_id
        FROM groups
    ), announced AS (
        INSERT INTO clearing_feeditem
            (member_id, account_id, event_id, business_date, type,
            opened_count, ended_count, opened, ended)
        SELECT (SELECT member_id FROM clearing_account WHERE id = account_id),
            account_id, event.id, business_date,
            CASE WHEN kind IN ('netting', 'blending', 'multilateral') THEN 'compressed'
                WHEN kind = 'rate-change' THEN 'compensated'
                WHEN opened_count > 0 THEN 'registered' ELSE 'terminated' END,
            opened_count, ended_count,
            CASE WHEN opened_count <= {MOST_LISTED} THEN opened END,
            CASE WHEN ended_count <= {MOST_LISTED} THEN ended END
        FROM totals JOIN event ON event.id = event_id
        ORDER BY event_id, opened_count > 0, account_id
    )
"""
# Netting and blending stay within one account, so their contracts' accounts need no looking up.
IN_ONE_ACCOUNT = """IN (SELECT id FROM clearing_event
    WHERE id = ANY(%(events)s::int8[]) AND kind IN ('netting', 'blending'))"""
BOOKED = f"""
    WITH event AS NOT MATERIALIZED (SELECT * FROM clearing_event),
    changes (event_id, account_id, opened, ended) AS (
        SELECT opened_by_id, CASE WHEN NOT opened_by_id {IN_ONE_ACCOUNT} THEN account_id END,
            id, NULL::int8
        FROM clearing_contract WHERE opened_by_id = ANY(%(events)s::int8[])
        UNION ALL
        SELECT event_id, CASE WHEN NOT event_id {IN_ONE_ACCOUNT}
            THEN (SELECT account_id FROM clearing_contract WHERE id = contract_id) END,
            NULL, contract_id
        FROM clearing_termination WHERE event_id = ANY(%(events)s::int8[])
    ), {ANNOUNCE_CHANGES}
    SELECT DISTINCT account_id FROM totals
"""
POSTED = """
    INSERT INTO clearing_feeditem
        (member_id, account_id, journal_id, business_date, type, currency, value_date, amount)
    SELECT member_id, account_id, %(journal)s, %(date)s, 'payment-due', currency, value_date,
        sum(amount)
    FROM clearing_entry JOIN clearing_account account ON account.id = account_id
    WHERE journal_id = %(journal)s
    GROUP BY member_id, account_id, currency, value_date HAVING sum(amount) <> 0
    ORDER BY account_id, currency, value_date
"""
LAST = """SELECT coalesce(max(sequence), 0) FROM clearing_feeditem
    WHERE member_id = %s AND sequence IS NOT NULL"""
NUMBER = """
    UPDATE clearing_feeditem item SET sequence = %(last)s + place
    FROM (
        SELECT id, row_number() OVER (ORDER BY id) place FROM (
            SELECT id FROM clearing_feeditem WHERE member_id = %(member)s AND sequence IS NULL
            ORDER BY id LIMIT %(most)s
        ) oldest
    ) waiting WHERE item.id = waiting.id
"""


class Page(NamedTuple):
    """Some of a member's feed, with the number to resume from."""

    items: list[FeedItem]
    cursor: int  # Where to resume.
    has_more: bool


def record_events(event_ids: Sequence[int]) -> list[int]:
    """Add a feed item for each of these events and each account that it concerns.

    Returns those accounts' keys. The events' contracts and terminations must be written already.
    """
    return [account for (account,) in fetch(BOOKED, {"events": array_text(event_ids)})]


def record_payments(journal: Journal) -> None:
    """Add a feed item for each account, currency and value date that the journal leaves due."""
    fetch(POSTED, {"journal": journal.pk, "date": journal.business_date})


@transaction.atomic
def number_all(member_code: str) -> int:
    """Number every item that the member's feed has so far, and return the last number."""
    member = Member.objects.get(code=member_code)
    lock(f"feed:{member.pk}")
    [(last,)] = fetch(LAST, [member.pk])
    fetch(NUMBER, {"member": member.pk, "last": last, "most": None})
    [(last,)] = fetch(LAST, [member.pk])
    return last


@transaction.atomic
def read(member_code: str, after: int, size: int) -> Page:
    """Return up to `size` of the member's items that follow number `after`.

    Items are numbered from 1, without gaps, as they are first read. A cursor past the end of the
    feed is a Conflict.
    """
    member = Member.objects.get(code=member_code)
    lock(f"feed:{member.pk}")
    [(last,)] = fetch(LAST, [member.pk])
    if after > last:
        raise Conflict(f"The cursor {after} is past the end of the feed, which is at {last}.")
    fetch(NUMBER, {"member": member.pk, "last": last, "most": max(0, after + size + 1 - last)})
    following = FeedItem.objects.filter(member=member, sequence__gt=after).order_by("sequence")
    related = ("account", "event", "journal", "submission", "cancellation_request__trade")
    items = list(following.select_related(*related)[: size + 1])
    return Page(items[:size], after + len(items[:size]), len(items) > size)
