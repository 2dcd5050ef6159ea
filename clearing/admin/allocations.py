"""Contracts in suspense, allocation notices and transfers."""

import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Min, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from unfold.decorators import action, display
from unfold.widgets import UnfoldAdminTextareaWidget

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.formats import amount, amount_column, badge, link, link_to, table
from backoffice.admin.forms import flag_field, text_field
from backoffice.admin.records import load_form, load_record
from backoffice.admin.totals import sums, totals_table
from backoffice.errors import Refusal
from clearing.models import Account, AllocationNotice, Contract, Transfer, UnallocatedContract

MOST_LISTED = 100
REFERENCE_HELP = "The member's own reference. Sending it again changes nothing."


def _successors(contracts: QuerySet[Contract]) -> str:
    shown = contracts.select_related("account", "terms", "trade").order_by("pk")[:MOST_LISTED]
    rows = [
        (link(c, c.pk), c.account, c.trade, amount(c.notional, c.terms.currency)) for c in shown
    ]
    return table(["Contract", "Account", "Trade", "Notional"], rows)


class AllocationForm(forms.Form):
    reference = text_field(REFERENCE_HELP)
    shares = forms.CharField(
        widget=UnfoldAdminTextareaWidget(attrs={"rows": 6}),
        help_text="One account a line, then its notional (25m) or its percentage (40%).",
    )


def _allocate(trade_id: str, reference: str, shares: str) -> str:
    records = []
    for line in filter(str.strip, shares.splitlines()):
        if not (found := re.fullmatch(r"\s*([^\s,;]+)[\s,;]+(\S.*?)\s*", line)):
            raise Refusal(f"{line!r} is not an account followed by an amount.")
        account, size = found.groups()
        column = "share_pct" if size.endswith("%") else "notional"
        records.append(
            {"reference": reference, "trade_id": trade_id, "account": account, column: size}
        )
    is_new = load_form("allocation-notices", records).added
    return f"Allocated trade {trade_id}." if is_new else "That notice was already applied."


@admin.register(UnallocatedContract)
class UnallocatedContractAdmin(HistoryAdmin):
    menu = (40, "hourglass_top", "In suspense")
    shown_notional = amount_column("notional", currency="terms.currency")
    list_display = ["trade", "account", "product", "shown_notional", "state", "next_step"]
    fields = [*list_display, "registered_on"]
    search_fields = ["trade__trade_id", "account__code"]
    actions_detail = ["allocate"]
    ordering = ["pk"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        suspense = Account.objects.filter(type=Account.Type.SUSPENSE).values_list("pk", flat=True)
        return (
            UnallocatedContract.objects.filter(account__in=list(suspense), termination=None)
            .exclude(origin=Contract.Origin.CASH)
            .select_related("account", "terms", "trade")
            .annotate(flagged_on=Min("suspense_flags__date"))
            .order_by("pk")
        )

    def queue_totals(self, rows: QuerySet[Any]) -> str:
        waiting = Contract.objects.filter(pk__in=rows.values("pk"))
        return totals_table({"Notional to allocate": sums(waiting, "terms__currency", "notional")})

    def product(self, contract: Contract) -> str:
        return str(contract.terms)

    def get_actions_detail(self, request: HttpRequest, object_id: Any) -> list[Any]:
        return []  # `next_step` offers the one that suits the contract.

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        return self._for(request, super().get_list_display(request))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return self._for(request, super().get_fields(request, obj))

    def _for(self, request: HttpRequest, names: Iterable[Any]) -> list[Any]:
        """The next step is offered only to someone who may take it."""
        may_act = self.has_operate_permission(request)
        return [name for name in names if may_act or name != "next_step"]

    def state(self, contract: Any) -> str:
        if contract.flagged_on:
            return badge(f"Left at the close of {contract.flagged_on}", "danger")
        return badge("Awaiting its notice", "info")

    def next_step(self, contract: Contract) -> str:
        if contract.trade is None:
            values = {"from_account": contract.account.code, "contract_id": contract.pk}
            return link_to(reverse("admin:clearing_transfer_make", query=values), "Transfer")
        url = reverse("admin:clearing_unallocatedcontract_allocate", args=[contract.pk])
        return link_to(url, "Allocate")

    @action(description="Allocate", icon="call_split", permissions=["operate"])
    def allocate(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        contract = get_object_or_404(
            Contract.objects.exclude(trade=None), pk=object_id if object_id.isdecimal() else 0
        )
        trade_id, account = str(contract.trade), contract.account
        clients = account.member.accounts.filter(type__in=Account.CLIENT_TYPES)
        codes = list(clients.values_list("code", flat=True)[:21])
        text = (
            f"Split the {abs(contract.notional):,} {contract.terms.currency} of trade {trade_id} "
            f"among the clients of {account.member}: {', '.join(codes[:20]) or 'it has none'}"
            f"{' and others' if codes[20:] else ''}. "
            f"To leave a part in suspense, give it to {account}."
        )
        return self.confirm(request, "Allocate", text, partial(_allocate, trade_id), AllocationForm)


@admin.register(AllocationNotice)
class AllocationNoticeAdmin(ImportMixin, HistoryAdmin):
    menu = (41, "call_split")
    import_kinds = ("allocation-notices",)
    list_display = ["reference", "member", "trade", "business_date", "recorded_by"]
    list_select_related = ["member", "trade"]
    fields = [*list_display, "event", "contracts"]
    search_fields = ["reference", "trade__trade_id", "member__code"]
    export_columns = ("reference", "member__code", ("trade_id", "trade__trade_id"), "business_date")

    def contracts(self, notice: AllocationNotice) -> str:
        return _successors(Contract.objects.filter(opened_by=notice.event_id))


class TransferForm(forms.Form):
    reference = text_field(REFERENCE_HELP)
    from_account = text_field()
    to_account = text_field()
    contract_id = text_field("Name one contract, by its own id or by its trade's.", required=False)
    trade_id = text_field(required=False)
    notional = text_field("How much of it moves. All, if left empty.", required=False)
    whole_account = flag_field(label="Move the whole account instead")


@admin.register(Transfer)
class TransferAdmin(ImportMixin, HistoryAdmin):
    menu = (42, "move_up")
    import_kinds = ("transfers",)
    actions_list = ["make"]
    list_display = [
        "reference",
        "from_account",
        "to_account",
        "moved",
        "business_date",
        "recorded_by",
    ]
    list_select_related = ["from_account", "to_account"]
    fields = [*list_display, "contracts"]
    search_fields = ["reference", "from_account__code", "to_account__code"]
    export_columns = ("reference", "from_account__code", "to_account__code", "business_date")

    def moved(self, transfer: Transfer) -> str:
        count = len(transfer.event_ids)
        whole = ", the whole account" if transfer.parts is None else ""
        noun = "contract" if count == 1 else "contracts"
        return f"{count:,} {noun}{whole}"

    @display(description="new contracts")
    def contracts(self, transfer: Transfer) -> str:
        return _successors(Contract.objects.filter(opened_by__in=transfer.event_ids[:MOST_LISTED]))

    @action(description="Transfer contracts", icon="move_up", permissions=["operate"])
    def make(self, request: HttpRequest) -> HttpResponseBase:
        text = "Each contract ends, and one on the same terms is registered in the other account."
        perform = load_record("transfers", "Transferred.")
        return self.confirm(request, "Transfer", text, perform, TransferForm, request.GET.dict())
