"""Leads from an amount of cash compensation to the page that works it out."""

from collections.abc import Iterator

from django.http import HttpRequest

from backoffice.admin.cards import Card
from backoffice.admin.hubs import adds_cards
from clearing.models import Entry
from compensation.admin.links import account_url
from compensation.models import CashAmount


@adds_cards(20, Entry)
def compensation_behind(request: HttpRequest, entry: Entry) -> Iterator[Card]:
    same = {"kind": entry.kind, "currency": entry.currency, "payment_date": entry.value_date}
    cash = CashAmount.objects.filter(account=entry.account_id or 0, amount=entry.amount, **same)
    if found := cash.select_related("run__notice").last():
        notice = found.run.notice
        yield Card(
            "What it is",
            f"Cash compensation under the rate change {notice}.",
            buttons=[("See how it was worked out", account_url(notice, found.account_id))],
        )
