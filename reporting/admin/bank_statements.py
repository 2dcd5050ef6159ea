"""The bank's statements, each beside the house's cash book."""

from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from unfold.decorators import display

from backoffice.admin import ImportMixin
from backoffice.admin.formats import amount, amount_column, joined, link, table
from reporting.admin.downloads import DownloadAdmin
from reporting.admin.payments import breaks_table
from reporting.models import BankStatement, Break
from reporting.readers import cash_book

STANDINGS = {"Agrees": "success", "Has open breaks": "danger", "Earlier breaks open": "warning"}
TOTALS = {
    "book opening": "Cash book, brought forward",
    "book closing": "Cash book, carried forward",
    "in open breaks": "Entries in open breaks",
    "bank closing": "The bank's closing balance",
}


@admin.register(BankStatement)
class BankStatementAdmin(ImportMixin, DownloadAdmin):
    menu = (35, "balance", "Cash book")
    import_kinds = ("bank-messages",)
    download_kinds = ("cash-book",)
    shown_opening = amount_column("opening", "bank opens", currency="currency")
    shown_closing = amount_column("closing", "bank closes", currency="currency")
    list_display = ["day", "account", "number", "shown_opening", "shown_closing", "standing"]
    list_filter = ["currency"]
    search_fields = ["=account", "name"]
    search_help_text = "Account or statement id"
    ordering = ["-day", "currency", "-sequence", "-page"]
    fields = [
        *("standing", "account", "number", "shown_opening", "shown_closing", "shown_breaks"),
        *("book", "source"),
    ]
    export_columns = (
        "day",
        "currency",
        "account",
        "name",
        "sequence",
        "page",
        "opening",
        "closing",
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[BankStatement]:
        own = Q(pk__in=[])
        for currency in cash_book.currencies():
            own |= Q(currency=currency, account=cash_book.account_of(currency))
        unsettled = Break.objects.filter(resolved_at=None)
        troubled = BankStatement.objects.filter(
            Q(pk__in=unsettled.values("statement"))
            | Q(pk__in=unsettled.filter(cause__in=cash_book.QUERIES).values("item__statement"))
        )
        earlier = troubled.filter(own, currency=OuterRef("currency"), day__lte=OuterRef("day"))
        statements = super().get_queryset(request)
        return statements.annotate(
            differs=Exists(troubled.filter(pk=OuterRef("pk"))),
            carries=Exists(earlier),
            is_own=Exists(BankStatement.objects.filter(own, pk=OuterRef("pk"))),
        )

    @display(description="state", label=STANDINGS)
    def standing(self, statement: Any) -> str:
        if not statement.is_own:
            return "Another account"
        if statement.differs:
            return "Has open breaks"
        return "Earlier breaks open" if statement.carries else "Agrees"

    @display(description="statement")
    def number(self, statement: BankStatement) -> str:
        is_whole = statement.page == 1 and statement.is_last_page
        return statement.name + ("" if is_whole else f", page {statement.page}")

    @display(description="breaks")
    def shown_breaks(self, statement: BankStatement) -> str:
        return breaks_table(
            Break.objects.filter(Q(statement=statement) | Q(item__statement=statement))
        )

    @display(description="cash book")
    def book(self, statement: BankStatement) -> str:
        reconciled = cash_book.CashBook(statement.currency).reconciled.get(statement.pk)
        rows = (
            (
                TOTALS.get(line.item, line.item.capitalize()),
                line.reference,
                line.member,
                amount(line.amount, line.currency),
            )
            for line in (cash_book.lines_of(reconciled) if reconciled else ())
        )
        return table(
            ["Item", "Reference", "Member", "Amount"], rows, "It is not the house's account."
        )

    @display(description="see also")
    def source(self, statement: BankStatement) -> str:
        day = self.download_link("the day's cash book as CSV", "cash-book", statement.day)
        return joined([link(statement.message, "The bank's message"), day])
