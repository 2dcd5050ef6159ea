"""Trades, contracts and the events that link them."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.filters import state_filter
from backoffice.admin.formats import (
    amount,
    amount_column,
    joined,
    link,
    link_to,
    list_url,
    url_of,
)
from backoffice.admin.hubs import HubMixin, cards_of
from clearing.admin import cancellations
from clearing.admin.contract_cards import (
    MOST_LISTED,
    contracts_table,
    first_contracts,
    rate_of,
    source_of,
    state_of,
)
from clearing.models import Account, Contract, Event, Terms, Trade
from clearing.readers.cancellations import endings_of
from clearing.rules.cancellations import too_late
from clearing.rules.wording import direction

MOST_TRADES_FOUND = 1000
LIVE, ENDED = Q(termination__isnull=True), Q(termination__isnull=False)


def _trades_starting(text: str) -> list[int]:
    found = Trade.objects.filter(trade_id__startswith=text).order_by("trade_id")
    return list(found.values_list("pk", flat=True)[:MOST_TRADES_FOUND])


def _trade(object_id: str) -> Trade:
    return get_object_or_404(Trade, pk=object_id if object_id.isdecimal() else 0)


class IndexFilter(admin.SimpleListFilter):
    title = parameter_name = "index"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Iterable[tuple[str, str]]:
        return (
            Terms.objects.exclude(index="")
            .values_list("index", "index")
            .order_by("index")
            .distinct()
        )

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(terms__index=self.value()) if self.value() else queryset


class SwapAdmin(HistoryAdmin):
    shown_notional = amount_column("notional", currency="terms.currency")
    sortable_by = ()  # Sorting a million rows by an unindexed column would stall the page.

    @display(description="product")
    def index(self, row: Contract | Trade) -> str:
        return row.terms.index or "Cash"

    @display(description="terms")
    def description(self, row: Contract | Trade) -> str:
        return str(row.terms)

    @display(description="fixed rate")
    def rate(self, row: Contract | Trade) -> str:
        return rate_of(row)


@admin.register(Trade)
class TradeAdmin(HubMixin, ImportMixin, SwapAdmin):
    menu = (30, "handshake")
    import_kinds = ("trades", "fpml")
    list_display = [
        "trade_id",
        "trade_date",
        "fixed_payer",
        "fixed_receiver",
        "index",
        "shown_notional",
        "rate",
        "maturity_date",
        "state",
    ]
    list_filter = [state_filter({"Cancelled": Q(cancellation__isnull=False)}), IndexFilter]
    list_select_related = ["fixed_payer", "fixed_receiver", "terms", "cancellation"]
    actions_detail = ["cancel", "amend"]
    search_fields = ["trade_id"]
    search_help_text = "Start of a trade id, or an account or member code"
    fields = [
        *(
            "trade_id",
            "state",
            "corrections",
            "trade_date",
            "fixed_payer",
            "fixed_receiver",
            "description",
            "shown_notional",
        ),
        *("rate", "effective_date", "maturity_date", "event", "uti"),
    ]
    export_columns = (
        *("trade_id", "trade_date", "fixed_payer__code", "fixed_receiver__code"),
        ("index", "terms__index"),
        *("notional", "fixed_rate", "effective_date", "maturity_date"),
    )

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Trade], search_term: str
    ) -> Any:
        if accounts := Account.objects.matching(search_term):
            queryset = queryset.filter(Q(fixed_payer__in=accounts) | Q(fixed_receiver__in=accounts))
        elif text := search_term.strip():
            queryset = queryset.filter(pk__in=_trades_starting(text))
        return queryset, False

    @display(label={"Registered": "success", "Cancelled": "danger", "Amended": "warning"})
    def state(self, trade: Trade) -> str:
        if not (done := getattr(trade, "cancellation", None)):
            return "Registered"
        return "Amended" if done.replacement_id else "Cancelled"

    def corrections(self, trade: Trade) -> str:
        parts: list[object] = []
        if earlier := getattr(trade, "amends", None):
            parts.append(joined(["It amends ", link(earlier.trade), "."], ""))
        if done := getattr(trade, "cancellation", None):
            parts.append(joined([link(done.event), f": “{done.event.reference}”."], ""))
            if done.replacement:
                parts.append(joined(["It is replaced by ", link(done.replacement), "."], ""))
        elif objection := too_late(trade.trade_id, endings_of(trade)):
            parts.append(objection)
        return joined(parts, " ") or "None"

    def get_actions_detail(self, request: HttpRequest, object_id: Any) -> list[Any]:
        """A trade that can no longer be cancelled says why under `corrections`."""
        trade = self.get_object(request, str(object_id))
        is_open = trade and not endings_of(trade)
        return super().get_actions_detail(request, object_id) if is_open else []

    @action(description="Cancel trade", icon="cancel", permissions=["operate"])
    def cancel(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        trade = _trade(object_id)
        text = f"{cancellations.CONSEQUENCES} A second person must approve."
        ask = partial(cancellations.cancel_when_approved.request, trade_id=trade.trade_id)
        form = cancellations.CancellationForm
        return self.confirm(request, f"Cancel trade {trade}", text, ask, form, back=url_of(trade))

    @action(description="Amend trade", icon="edit", permissions=["operate"])
    def amend(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        trade = _trade(object_id)
        text = (
            "The trade is cancelled, and the one in the file is registered in its place. "
            f"{cancellations.CONSEQUENCES} A second person must approve."
        )
        ask = partial(cancellations.request_amendment, trade.trade_id)
        form = cancellations.AmendmentForm
        return self.confirm(request, f"Amend trade {trade}", text, ask, form, back=url_of(trade))


@admin.register(Contract)
class ContractAdmin(SwapAdmin, CardAdmin):
    menu = (31, "contract")
    list_display = [
        "contract",
        "account",
        "index",
        "side",
        "size",
        "rate",
        "maturity_date",
        "source",
        "state",
    ]
    list_filter = [state_filter({"Live": LIVE, "Ended": ENDED}), "origin", IndexFilter]
    list_select_related = ["account", "terms", "trade", "termination__event"]
    search_fields = ["id"]
    search_help_text = "Contract id, start of a trade id, or an account or member code"
    export_columns = (
        ("contract_id", "id"),
        "account__code",
        ("trade_id", "trade__trade_id"),
        ("index", "terms__index"),
        ("currency", "terms__currency"),
        *("notional", "fixed_rate", "effective_date", "maturity_date", "origin", "registered_on"),
        ("ended_on", "termination__ended_on"),
    )

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Contract], search_term: str
    ) -> Any:
        """Resolved to keys first, so that each search is one indexed query."""
        if accounts := Account.objects.matching(search_term):
            queryset = queryset.filter(account__in=accounts)
        elif text := search_term.strip():
            ids = [int(text)] if text.isdecimal() and len(text) < 19 else []
            queryset = queryset.filter(Q(pk__in=ids) | Q(trade__in=_trades_starting(text)))
        return queryset, False

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        return lookup == "termination__event__id__exact" or super().lookup_allowed(
            lookup, value, request
        )

    def contract(self, contract: Contract) -> int:
        return contract.pk

    @display(description="direction")
    def side(self, contract: Contract) -> str:
        return direction(contract.terms.product, contract.notional)

    @display(description="notional")
    def size(self, contract: Contract) -> str:
        return amount(abs(contract.notional), contract.terms.currency)

    @display(description="from")
    def source(self, contract: Contract) -> str:
        return source_of(contract)

    @display(label={"Live": "success"})
    def state(self, contract: Contract) -> str:
        return state_of(contract)

    def cards(self, request: HttpRequest, contract: Contract) -> list[Card]:
        if request.method == "POST":
            raise PermissionDenied
        return cards_of(request, contract)


@admin.register(Event)
class EventAdmin(HistoryAdmin):
    menu = (32, "timeline")
    list_display = ["event", "business_date", "reference", "recorded_at", "recorded_by"]
    list_filter = ["kind"]
    search_fields = ["reference"]
    sortable_by = ()
    fields = [
        "kind",
        "business_date",
        "reference",
        "recorded_at",
        "recorded_by",
        "ended",
        "registered",
    ]
    export_columns = ("id", "kind", "business_date", "reference", "recorded_at", "recorded_by")

    def event(self, event: Event) -> str:
        return f"{event.get_kind_display()} {event.pk}"

    def ended(self, event: Event) -> str:
        return self._contracts(termination__event__id__exact=event.pk)

    def registered(self, event: Event) -> str:
        return self._contracts(opened_by__id__exact=event.pk)

    def _contracts(self, **lookup: int) -> str:
        contracts = Contract.objects.filter(**lookup)
        if (found := contracts.count()) <= MOST_LISTED:
            return contracts_table(first_contracts(contracts))
        return link_to(list_url(Contract, **lookup), f"{found:,} contracts")
