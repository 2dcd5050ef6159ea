"""What the venue tells a trader. `codes`, in the context, are the trader's participants."""

from functools import partial
from typing import Any

from rest_framework import serializers

from venue.models import Execution, Order, Participant, Quote, Review, Rfq, Ticket
from venue.models.fields import PRICE_DECIMALS

Amount = partial(serializers.DecimalField, max_digits=20, decimal_places=2)
Price = partial(serializers.DecimalField, max_digits=12, decimal_places=PRICE_DECIMALS)
Code = partial(serializers.CharField, allow_null=True, read_only=True)


class ClearingRoute(serializers.Serializer):
    clearing_firm = serializers.CharField(source="account.member.code")
    account = serializers.CharField(source="account.code")


class AuthorisedRoute(ClearingRoute):
    """An account that you clear in, with the controls that its clearing firm has set on you."""

    stopped = serializers.BooleanField(help_text="The clearing firm has stopped you here.")
    halt = serializers.CharField(
        allow_blank=True, help_text="Why you cannot trade in the account for now. Empty if you can."
    )
    order_limit = Amount(allow_null=True, help_text="In US dollars. Null is no limit.")
    daily_limit = Amount(allow_null=True, help_text="In US dollars. Null is no limit.")


class Relationship(serializers.Serializer):
    """The limit that the counterparty grants is its own affair, so only its effect is shown."""

    counterparty = serializers.CharField()
    limit = Amount(source="granted")
    used = Amount()
    available = Amount()


class VenueParticipant(serializers.ModelSerializer):
    authorisations = AuthorisedRoute(many=True, source="active_authorisations")
    relationships = Relationship(many=True)

    class Meta:
        model = Participant
        fields = [
            *("code", "name", "lei", "registration", "us_person", "financial_entity", "cti_code"),
            *("allocates", "active", "authorisations", "relationships"),
        ]


class VenueInstrument(serializers.Serializer):
    symbol = serializers.CharField()
    pair = serializers.CharField(source="pair_id")
    tenor = serializers.CharField(allow_blank=True)
    fixing_date = serializers.DateField()
    value_date = serializers.DateField()
    price_decimals = serializers.IntegerField(source="pair.price_decimals")
    streamed = serializers.BooleanField()
    listed = serializers.BooleanField()
    closes_at = serializers.DateTimeField(allow_null=True)


class PriceLevel(serializers.Serializer):
    price = Price()
    amount = Amount()
    orders = serializers.IntegerField()
    tradable = Amount()


class BookDepth(serializers.Serializer):
    instrument = serializers.CharField()
    cleared = serializers.BooleanField()
    bids = PriceLevel(many=True)
    offers = PriceLevel(many=True)


class Tick(serializers.ModelSerializer):
    instrument = serializers.CharField(source="symbol")

    class Meta:
        model = Execution
        fields = [
            "id",
            "instrument",
            "cleared",
            "price",
            "base_amount",
            "taker_side",
            "executed_at",
        ]


class VenueOrder(serializers.ModelSerializer):
    trader = serializers.CharField(source="trader.username")
    filled = Amount()
    clearing_firm = Code(source="account.member.code")
    account = Code(source="account.code")

    class Meta:
        model = Order
        fields = [
            *("id", "participant", "trader", "method", "instrument", "quote", "side", "price"),
            *("currency", "quantity", "filled", "remaining", "all_or_none", "min_fill", "cleared"),
            *("clearing_firm", "account", "expiry", "expires_at", "status", "reason"),
            *("review_ends_at", "placed_at", "ended_at"),
        ]


class RfqAllocation(ClearingRoute):
    quantity = Amount()


class VenueRfq(serializers.ModelSerializer):
    """A dealer does not see its rivals, the accounts, or which way a two-way request leans."""

    instrument = serializers.CharField(source="symbol")
    participant_name = serializers.CharField(source="participant.name")
    clearing_firm = Code(source="account.member.code")
    account = Code(source="account.code")
    allocations = RfqAllocation(many=True)

    class Meta:
        model = Rfq
        fields = [
            *("id", "participant", "participant_name", "instrument", "pair", "fixing_date"),
            *("value_date", "side", "two_way", "currency", "quantity", "dealers", "cleared"),
            *("clearing_firm", "account", "allocations", "status", "reason", "review_ends_at"),
            *("placed_at", "expires_at", "ended_at"),
        ]

    def to_representation(self, rfq: Rfq) -> dict[str, Any]:
        shown, codes = super().to_representation(rfq), self.context["codes"]
        if rfq.participant_id not in codes:
            shown |= {"clearing_firm": None, "account": None, "allocations": []}
            shown["dealers"] = [dealer for dealer in rfq.dealers if dealer in codes]
            shown["side"] = Rfq.BOTH if rfq.two_way else rfq.side
        return shown


class VenueQuote(serializers.ModelSerializer):
    """A recipient does not see the others, nor a price that is held for one of them."""

    instrument = serializers.CharField(source="symbol")
    participant_name = serializers.CharField(source="participant.name")
    price = Price(allow_null=True)

    class Meta:
        model = Quote
        fields = [
            *("id", "rfq", "participant", "participant_name", "instrument", "side", "price"),
            *("currency", "quantity", "remaining", "recipients", "status", "placed_at"),
            "expires_at",
        ]

    def to_representation(self, quote: Quote) -> dict[str, Any]:
        shown, codes = super().to_representation(quote), self.context["codes"]
        if quote.participant_id not in codes:
            shown["recipients"] = [code for code in quote.recipients if code in codes]
            if quote.held_for and quote.held_for not in codes:
                shown["price"] = None
        return shown


class LastLook(serializers.ModelSerializer):
    instrument = serializers.CharField(source="quote.symbol")
    taker_side = serializers.CharField(source="quote.taker_side")
    price = Price(source="quote.price")
    execution = Code(source="execution.reference")

    class Meta:
        model = Review
        fields = [
            *("id", "quote", "rfq", "order", "maker", "taker", "instrument", "taker_side", "price"),
            *("base_amount", "terms_amount", "cleared", "started_at", "ends_at", "status"),
            *("reason", "execution"),
        ]


class DealTerms(serializers.ModelSerializer):
    reference = serializers.CharField(source="execution.reference")
    method = serializers.CharField(source="execution.method")
    instrument = serializers.CharField(source="execution.symbol")
    pair = serializers.CharField(source="execution.pair_id")
    trade_date = serializers.DateField(source="execution.trade_date")
    fixing_date = serializers.DateField(source="execution.fixing_date")
    value_date = serializers.DateField(source="execution.value_date")
    price = Price(source="execution.price")
    base_amount = Amount(source="execution.base_amount")
    terms_amount = Amount(source="execution.terms_amount")
    executed_at = serializers.DateTimeField(source="execution.executed_at")

    class Meta:
        model = Ticket
        fields = [
            *("id", "reference", "participant", "side", "method", "instrument", "pair"),
            *("trade_date", "fixing_date", "value_date", "price", "base_amount", "terms_amount"),
            "executed_at",
        ]


class VenueExecution(DealTerms):
    trader = serializers.CharField(source="trader.username")
    cleared = serializers.BooleanField(source="execution.cleared")
    counterparty_name = Code(source="counterparty.name")

    class Meta(DealTerms.Meta):
        fields = [
            *DealTerms.Meta.fields,
            *("trader", "order", "cleared", "counterparty", "counterparty_name", "trade_ids"),
        ]


class ConfirmedParty(serializers.Serializer):
    code = serializers.CharField()
    name = serializers.CharField()
    lei = serializers.CharField()
    registration = serializers.CharField()
    us_person = serializers.BooleanField()
    financial_entity = serializers.BooleanField()
    cti_code = serializers.IntegerField()
    allocates = serializers.BooleanField()


class VenueConfirmation(DealTerms):
    buyer = ConfirmedParty(source="confirmation.buyer")
    seller = ConfirmedParty(source="confirmation.seller")
    rate_source = serializers.CharField(source="confirmation.rate_source")
    settlement_currency = serializers.CharField(source="confirmation.settlement_currency")

    class Meta(DealTerms.Meta):
        fields = [*DealTerms.Meta.fields, "buyer", "seller", "rate_source", "settlement_currency"]
