"""What a trader may send. These check form; the operations check sense."""

from datetime import datetime
from functools import partial
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from backoffice.api import Exact, Input
from venue.api.events import LONGEST_SECONDS
from venue.models import Method, Rfq, Side
from venue.models.fields import PRICE_DECIMALS
from venue.operations.rfqs import MOST_ALLOCATIONS, Share
from venue.rules.expiry import Expiry, ExpiryType

MOST_COUNTERPARTIES = 200
LARGEST_ID = 2**63 - 1

Amount = partial(Exact, 2)
Price = partial(Exact, PRICE_DECIMALS, required=False)
Code = partial(serializers.CharField, max_length=40, required=False)
Day = partial(serializers.DateField, required=False)
Flag = partial(serializers.BooleanField, required=False)
Id = partial(serializers.IntegerField, min_value=0, max_value=LARGEST_ID)
Seconds = partial(serializers.IntegerField, min_value=1, required=False)


class Codes(serializers.ListField):
    child = Code()


class Instant(serializers.DateTimeField):
    def enforce_timezone(self, value: datetime) -> datetime:
        if timezone.is_naive(value):
            raise serializers.ValidationError("Give the offset from UTC, or Z.")
        return value


class ForParticipant(Input):
    participant = Code(help_text="Needed if you trade for more than one.")


class ThroughAccount(Input):
    clearing_firm = Code(help_text="Needed, or `account`, if several are authorised.")
    account = Code()


class NewVenueOrder(ForParticipant, ThroughAccount):
    method = serializers.ChoiceField([Method.BOOK.value, Method.REVERSE_RFQ.value], required=False)
    instrument = Code(required=True, help_text="A symbol, such as USDBRL-1M.")
    quote = Id(required=False, help_text="For reverse-rfq: take this quote and no other.")
    side = serializers.ChoiceField(Side.values, help_text="Of US dollars.")
    type = serializers.ChoiceField(["limit", "market"], default="limit")
    price = Price()
    quantity = Amount()
    currency = Code(help_text="Of `quantity` and `min_fill`. USD by default.")
    all_or_none = Flag()
    min_fill = Amount(required=False)
    expiry = serializers.ChoiceField([each.value for each in ExpiryType], default="gtc")
    expiry_seconds = Seconds(help_text="For `timed`.")
    expiry_date = Day(help_text="For a market's close. By default, the next close.")
    expiry_time = Instant(required=False, help_text="For `custom`.")
    cleared = Flag()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if (attrs.pop("type") == "limit") != ("price" in attrs):
            cause = "A limit order needs a price, and a market order has none."
            raise serializers.ValidationError({"price": cause})
        details = [attrs.pop(f"expiry_{name}", None) for name in ("seconds", "date", "time")]
        return attrs | {"expiry": Expiry(ExpiryType(attrs["expiry"]), *details)}


class NewRfqAllocation(ThroughAccount):
    quantity = Amount()


class Allocated(Input):
    allocations = serializers.ListField(
        child=NewRfqAllocation(), required=False, max_length=MOST_ALLOCATIONS
    )

    def validate_allocations(self, given: list[dict[str, Any]]) -> list[Share]:
        return [Share(**each) for each in given]


class NewVenueRfq(ForParticipant, ThroughAccount, Allocated):
    pair = Code(required=True, help_text="Such as USD/BRL.")
    tenor = Code(help_text="From 1W to 2Y. Or give dates.")
    fixing_date = Day()
    value_date = Day()
    side = serializers.ChoiceField([*Side.values, Rfq.BOTH], help_text="What you may do with USD.")
    two_way = Flag(help_text="Ask for both prices, and keep `side` from the dealers.")
    quantity = Amount()
    currency = Code()
    dealers = Codes(max_length=MOST_COUNTERPARTIES)
    expiry_seconds = Seconds()
    cleared = Flag()


class RfqAmendment(Allocated):
    quantity = Amount(required=False)


class QuoteAcceptance(Input):
    quote = Id()


class BidAndOffer(ForParticipant):
    bid = Price()
    offer = Price()
    expiry_seconds = Seconds()


class RfqAnswer(BidAndOffer, ThroughAccount):
    pass


class NewStream(BidAndOffer):
    instrument = Code(required=True)
    quantity = Amount(help_text="US dollars, on each side.")
    recipients = Codes(max_length=MOST_COUNTERPARTIES)


class NewIndication(ForParticipant):
    pair = Code(required=True)
    fixing_date = Day()
    value_date = Day()


class BookChoice(serializers.Serializer):
    instrument = Code()
    cleared = Flag(allow_null=True, default=None)


class StreamStart(serializers.Serializer):
    after = Id(required=False, help_text="The last event seen. Last-Event-ID overrides it.")
    seconds = serializers.IntegerField(
        min_value=0, max_value=LONGEST_SECONDS, default=LONGEST_SECONDS, help_text="0 polls."
    )
