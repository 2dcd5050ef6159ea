"""Posts to the cash ledger."""

from collections.abc import Iterable

from django.db import transaction

from backoffice import audit
from backoffice.bulk import copy_rows
from backoffice.errors import Conflict
from clearing import signals
from clearing.models import Entry, Journal
from clearing.operations import business_days
from clearing.rules.money import minor_unit
from clearing.rules.postings import Posting, balancing_postings


@transaction.atomic
def post(
    key: str,
    description: str,
    postings: Iterable[Posting],
    balance_to: str | None = None,
    event_id: int | None = None,
) -> Journal:
    """Post once under `key`. The same postings again change nothing; others are a conflict.

    Whatever the postings leave over goes to the house account `balance_to`. Without one, the
    database refuses postings that do not balance.
    """
    entries = [posting for posting in postings if posting.amount]
    if inexact := [entry for entry in entries if entry.amount % minor_unit(entry.currency)]:
        raise ValueError(f"Not a whole number of minor units: {inexact[0]}")
    if balance_to:
        entries += balancing_postings(entries, balance_to)
    today = business_days.hold_day(f"journal:{key}", while_closing=True)
    if journal := Journal.objects.filter(key=key).first():
        if set(journal.entries.values_list(*Posting._fields)) != set(entries):
            raise Conflict(f"“{journal}” is already posted, with other amounts.")
        return journal
    journal = Journal.objects.create(
        key=key,
        description=description,
        business_date=today,
        event_id=event_id,
        recorded_by=audit.actor_name(),
    )
    copy_rows(Entry, ("journal_id", *Posting._fields), ((journal.pk, *entry) for entry in entries))
    signals.journal_posted.send(Journal, journal=journal)
    return journal
