"""Staff's view of the market, with the names that traders do not see."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils.safestring import SafeString
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import amount, amount_column, link, number, table
from backoffice.admin.steps import offered_if
from clearing.models import Trade
from venue.exports import EXECUTION_COLUMNS
from venue.models import Execution, Order, Quote, Review, Rfq, Status
from venue.operations import sequencer
from venue.operations.standing import pull_orders
from venue.rules.expiry import ExpiryType

COLOURS = {
    **dict.fromkeys(["Open", "Live"], "info"),
    **dict.fromkeys(["Pending", "Held"], "warning"),
    **dict.fromkeys(["Filled", "Confirmed"], "success"),
    **dict.fromkeys(["Rejected", "Lapsed"], "danger"),
}
AT_MARKET = SafeString('<span class="nv-number">Market</span>')


class ActivityAdmin(HistoryAdmin):
    ordering = ["-id"]
    size = amount_column("quantity", "size", "currency")
    left = amount_column("remaining", "left", "currency")
    dollars = amount_column("base_amount", "USD amount")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        sequencer.catch_up()
        return super().get_queryset(request)

    @display(description="status", ordering="status", label=COLOURS)
    def state(self, record: Order | Rfq | Quote | Review) -> str:
        return record.get_status_display()

    @display(description="participant")
    def party(self, record: Order | Rfq | Quote) -> str:
        return record.participant_id

    @display(description="clearing")
    def route(self, record: Order | Rfq | Execution) -> str:
        return "Cleared" if record.cleared else "Uncleared"

    @display(description="RFQ")
    def asked_in(self, record: Quote | Review) -> str:
        return link(record.rfq)

    @display(description="price")
    def rate(self, record: Order | Quote | Execution) -> str:
        return AT_MARKET if record.price is None else number(record.price)


@admin.register(Order)
class OrderAdmin(ActivityAdmin):
    menu = (10, "candlestick_chart")
    list_display = [
        "id",
        "party",
        "side",
        "instrument",
        "route",
        "rate",
        "size",
        "left",
        "state",
    ]
    list_filter = ["status", "method", "cleared", "pair"]
    list_select_related = ["instrument"]
    search_fields = [
        "participant__code__iexact",
        "instrument__symbol__iexact",
        "account__code__iexact",
        "account__member__code__iexact",
    ]
    actions_detail = ["pull"]
    fields = (
        ("participant", "trader"),
        ("instrument", "method"),
        ("side", "rate"),
        ("size", "left"),
        ("all_or_none", "min_fill"),
        ("cleared", "account"),
        ("until", "expires_at"),
        ("placed_at", "ended_at"),
        ("state", "reason"),
        "executions",
    )
    export_columns = (
        *("id", "placed_at", "participant", "trader__username", "instrument", "method", "cleared"),
        *("side", "price", "currency", "quantity", "remaining", "status", "ended_at"),
    )

    @display(description="expiry")
    def until(self, order: Order) -> str:
        return ExpiryType(order.expiry).name.replace("_", " ").title()

    def executions(self, order: Order) -> str:
        dealt = Execution.objects.filter(tickets__order=order).order_by("id")
        rows = ([link(each), number(each.price), amount(each.base_amount)] for each in dealt)
        return table(["Execution", "Price", "USD amount"], rows)

    @action(description="Cancel the order", icon="cancel", permissions=["operate"])
    @offered_if(lambda order: order.status == Status.OPEN)
    def pull(self, request: HttpRequest, order: Order) -> HttpResponseBase:
        def perform() -> str:
            pulled = pull_orders(Order.objects.filter(pk=order.pk, status=Status.OPEN))
            return "The order is cancelled." if pulled else "The order was not open."

        text = "Takes what is left of the order off the market, and tells its participant."
        return self.confirm(request, f"Cancel order {order.pk}", text, perform)


@admin.register(Execution)
class ExecutionAdmin(ActivityAdmin):
    menu = (20, "swap_horiz")
    list_display = [
        "reference",
        "executed_at",
        "method",
        "symbol",
        "route",
        "bought_by",
        "sold_by",
        "rate",
        "dollars",
    ]
    list_filter = ["method", "cleared", "pair"]
    search_fields = [
        "reference__iexact",
        "symbol__iexact",
        "buyer__code__iexact",
        "seller__code__iexact",
    ]
    fields = (
        ("reference", "executed_at"),
        ("method", "symbol"),
        ("buyer", "seller"),
        ("rate", "taker_side"),
        ("dollars", "terms"),
        "trade_date",
        ("fixing_date", "value_date"),
        "clearing",
    )
    export_columns = EXECUTION_COLUMNS
    terms = amount_column("terms_amount", currency="pair.terms_currency")

    def bought_by(self, execution: Execution) -> str:
        return execution.buyer_id

    def sold_by(self, execution: Execution) -> str:
        return execution.seller_id

    def clearing(self, execution: Execution) -> str:
        trades = Trade.objects.filter(trade_id__in=execution.tickets.all()[0].trade_ids)
        rows = (
            [link(trade), trade.fixed_receiver, trade.fixed_payer, amount(trade.notional)]
            for trade in trades.select_related("fixed_receiver", "fixed_payer")
        )
        headers = ["Trade", "Buyer's account", "Seller's account", "USD amount"]
        return table(headers, rows, empty="Uncleared. Each side has a confirmation.")


@admin.register(Rfq)
class RfqAdmin(ActivityAdmin):
    menu = (30, "request_quote")
    list_display = [
        "id",
        "placed_at",
        "party",
        "side",
        "symbol",
        "route",
        "size",
        "state",
    ]
    list_filter = ["status", "cleared", "pair"]
    search_fields = ["participant__code__iexact", "symbol__iexact"]
    fields = (
        ("participant", "trader"),
        ("symbol", "size"),
        ("fixing_date", "value_date"),
        ("side", "two_way"),
        ("cleared", "account"),
        ("placed_at", "expires_at"),
        ("state", "reason"),
        "dealers",
        "answers",
        "allocated",
    )

    def answers(self, rfq: Rfq) -> str:
        rows = (
            [
                link(q),
                q.participant_id,
                q.get_side_display(),
                number(q.price),
                q.get_status_display(),
            ]
            for q in rfq.quotes.order_by("id")
        )
        return table(["Quote", "Dealer", "Side", "Price", "Status"], rows)

    @display(description="allocations")
    def allocated(self, rfq: Rfq) -> str:
        shares = rfq.allocations.select_related("account")
        rows = ([link(each.account), amount(each.quantity, rfq.currency)] for each in shares)
        return table(["Account", "Size"], rows)


@admin.register(Quote)
class QuoteAdmin(ActivityAdmin):
    menu = (33, "stream")
    list_display = ["id", "party", "symbol", "side", "rate", "left", "asked_in", "state"]
    list_filter = ["status", "pair"]
    list_select_related = ["rfq"]
    search_fields = ["participant__code__iexact", "symbol__iexact"]
    fields = (
        ("participant", "trader"),
        ("symbol", "asked_in"),
        ("side", "rate"),
        ("size", "left"),
        ("placed_at", "expires_at"),
        ("recipients", "state"),
        "last_looks",
    )

    def last_looks(self, quote: Quote) -> str:
        rows = (
            [link(each), each.taker_id, amount(each.base_amount), each.get_status_display()]
            for each in quote.reviews.order_by("id")
        )
        return table(["Last look", "Taker", "USD amount", "Status"], rows)


@admin.register(Review)
class ReviewAdmin(ActivityAdmin):
    list_display = ["id", "started_at", "maker", "taker", "dollars", "state", "reason"]
    list_filter = ["status"]
    list_select_related = ["maker", "taker"]
    search_fields = ["maker__code__iexact", "taker__code__iexact"]
    fields = (
        ("maker", "taker"),
        "quote",
        ("asked_in", "order"),
        ("started_at", "ends_at"),
        ("dollars", "execution"),
        ("state", "reason"),
    )
