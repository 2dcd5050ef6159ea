"""The reported records that break a rule, by cause, with what to do about each."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import count_column, joined, link, link_to, list_url, table
from backoffice.admin.forms import form_of, text_field
from backoffice.admin.steps import offered_if
from backoffice.downloads import download
from backoffice.exporting import ExportRequest
from clearing.models import Account, Contract
from reporting.models import Counterparty, Fault, ProductIdentifier
from reporting.operations import faults
from reporting.readers.trade_reports.counterparties import counterparty_names
from reporting.readers.trade_reports.faults import advice_on, open_faults, record_names
from reporting.rules.report_checks import remedies
from reporting.rules.trade_reports.records import Section

MOST_SHOWN = 50
KINDS = {
    "NEWT": "New contracts",
    "TERM": "Terminations",
    "CORR": "Corrections",
    "EROR": "Withdrawals",
    "REVI": "Revivals",
    "VALU": "Valuations",
    "MARU": "Margin",
    "": "A whole message",
}
PAGES = {
    remedies.LOAD_UPI.words: ProductIdentifier,
    remedies.LOAD_STANDING_DATA.words: Counterparty,
    remedies.GIVE_LEI.words: Account,
}


@admin.register(Fault)
class FaultAdmin(HistoryAdmin):
    menu = (55, "rule", "Report faults")
    records = count_column("count", "records")
    list_display = ["field", "about", "records", "kind", "repository", "date", "rule", "status"]
    list_filter = ["repository", "rule", "date"]
    search_fields = ["subject", "rule", "reason"]
    ordering = ["date", "repository", "rule", "subject"]
    fields = [
        *("status", "about", "field", "rule", "requirement", "remedy"),
        *("repository", "kind", "date", "records", "shown_records"),
    ]
    export_columns = ("repository", "date", "action", "rule", "subject", "count", "reason")
    actions_list = ["every_record"]
    actions_detail = ["send_again", "dismiss"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Fault]:
        return open_faults()

    @display(
        description="state", label={"To mend": "warning", "Refused": "danger", "Queued": "info"}
    )
    def status(self, fault: Fault) -> str:
        if not fault.reason:
            return "To mend"
        return "Refused" if fault.is_held else "Queued"

    def field(self, fault: Fault) -> str:
        return advice_on(fault).field or "Refused by the repository"

    @display(ordering="subject")
    def about(self, fault: Fault) -> str:
        if advice_on(fault).remedy != remedies.LOAD_STANDING_DATA.words:
            return fault.subject or "Single contracts"
        name = counterparty_names(lei=fault.subject).get(fault.subject)
        return f"{name}, {fault.subject}" if name else fault.subject

    @display(description="kind of record", ordering="action")
    def kind(self, fault: Fault) -> str:
        return "Original swaps" if fault.section == Section.ORIGINALS else KINDS[fault.action]

    def requirement(self, fault: Fault) -> str:
        return advice_on(fault).requirement

    def remedy(self, fault: Fault) -> str:
        words = advice_on(fault).remedy
        parts = [words.replace("`", "")]
        if page := PAGES.get(words):
            parts.append("The next close then sends the records again.")
            parts.append(link_to(list_url(page), f"Go to {page._meta.verbose_name_plural}"))
        return joined(parts, " ")

    @display(description=f"the first {MOST_SHOWN}")
    def shown_records(self, fault: Fault) -> str:
        keys = fault.record_keys[:MOST_SHOWN]
        is_margin = fault.section == Section.COLLATERAL
        model: Any = Account if is_margin else Contract
        named = zip(keys, record_names(fault, keys), strict=True)
        return table(
            ["Account" if is_margin else "UTI"], [[link(model(pk=k), name)] for k, name in named]
        )

    @action(description="Download every record", icon="download", permissions=["view"])
    def every_record(self, request: HttpRequest) -> HttpResponseBase:
        return download("report-faults", ExportRequest())

    @action(description="Send again", icon="send", permissions=["operate"])
    @offered_if(lambda fault: fault.is_held and fault.count)
    def send_again(self, request: HttpRequest, fault: Fault) -> HttpResponseBase:
        def perform() -> str:
            faults.release(fault.pk)
            return "It goes with the next daily report."

        text = f"The repository said: “{fault.reason}” The report is rebuilt for the next close."
        return self.confirm(request, "Send again", text, perform)

    @action(description="Dismiss", icon="delete", permissions=["operate"])
    @offered_if(lambda fault: True)
    def dismiss(self, request: HttpRequest, fault: Fault) -> HttpResponseBase:
        def perform(reason: str) -> str:
            faults.dismiss(fault.pk, reason)
            return "Dismissed."

        text = (
            "These records leave the list, and no close will send them again for this fault. Do "
            "so only if the repository has taken them, or they have been reported by other means."
        )
        form = form_of(reason=text_field(label="Why", max_length=1000))
        return self.confirm(request, "Dismiss", text, perform, form)
