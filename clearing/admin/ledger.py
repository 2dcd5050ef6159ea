from typing import Any

from django.contrib import admin
from django.db.models import QuerySet, Sum
from django.http import HttpRequest

from backoffice.admin import HistoryAdmin
from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import amount, amount_column, link, link_to, list_url, table
from backoffice.admin.hubs import cards_of
from clearing.models import Account, Entry, Journal
from clearing.readers.ledger_items import ITEMS, with_items


@admin.register(Entry)
class EntryAdmin(CardAdmin):
    menu = (60, "receipt_long", "Ledger")
    shown_amount = amount_column("amount", currency="currency")
    list_display = ["value_date", "holder", "shown_item", "shown_amount", "posted_in"]
    sortable_by = ()  # Sorting years of entries by an unindexed column would stall the page.
    list_filter = ["kind", "house_account"]
    list_select_related = ["account", "journal"]
    search_fields = ["account__code"]
    search_help_text = "Account or member code"
    export_columns = (
        "value_date",
        "account__code",
        "house_account",
        "kind",
        "currency",
        "amount",
        "journal__description",
    )

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Entry], search_term: str
    ) -> Any:
        if search_term.strip():
            queryset = queryset.filter(account__in=Account.objects.matching(search_term))
        return queryset, False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Entry]:
        return with_items(super().get_queryset(request))

    def cards(self, request: HttpRequest, entry: Entry) -> list[Card]:
        facts = [
            ("Account", self.holder(entry)),
            ("To the account", amount(entry.amount, entry.currency)),
            ("Value date", entry.value_date),
            ("Posted in", self.posted_in(entry)),
        ]
        return [Card(self.shown_item(entry), facts=facts), *cards_of(request, entry)]

    @admin.display(description="item")
    def shown_item(self, entry: Any) -> str:
        return str(ITEMS[entry.item])

    def holder(self, entry: Entry) -> str:
        return link(entry.account) if entry.account else entry.get_house_account_display()

    def posted_in(self, entry: Entry) -> str:
        return link(entry.journal)


@admin.register(Journal)
class JournalAdmin(HistoryAdmin):
    list_display = ["description", "business_date", "recorded_by"]
    fields = ["description", "business_date", "recorded_at", "recorded_by", "by_kind", "entries"]
    search_fields = ["description"]

    @admin.display(description="totals")
    def by_kind(self, journal: Journal) -> str:
        rows = (
            journal.entries.filter(amount__gt=0)
            .values_list("kind", "currency")
            .annotate(Sum("amount"))
        )
        return table(
            ["Kind", "Paid and received"],
            [
                (Entry.Kind(kind).label, amount(total, currency))
                for kind, currency, total in rows.order_by("kind")
            ],
        )

    def entries(self, journal: Journal) -> str:
        url = list_url(Entry, journal__id__exact=journal.pk)
        return link_to(url, f"{journal.entries.count():,} entries")
