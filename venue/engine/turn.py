"""One operation's exclusive turn at the venue."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property

from django.db.models import QuerySet, Subquery

from backoffice.errors import Refusal
from clearing.policies import CHECKS, Checks
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from pricing import Conventions, Product, ndf_product
from venue.models import Instrument, Message, Method, Order, Quote, Review, Rfq, Status
from venue.models.quotes import STANDING
from venue.rules.instruments import Dates, check_unfixed, standard_dates
from venue.rules.last_look import TakerState

EVERYONE = ""
Kind = Message.Kind
LAST_ORDER = Subquery(Order.objects.order_by("-id").values("id")[:1])


def book_name(symbol: str, cleared: bool) -> str:
    """Name one of an instrument's two books, as the subject of a message about its depth."""
    return f"{symbol} {'cleared' if cleared else 'uncleared'}"


@dataclass
class Turn:
    """Holds the instant at which the whole turn happens, and what is to be told at its end."""

    now: datetime
    _messages: dict[tuple[str, str, str], None] = field(default_factory=dict)
    _products: dict[str, Product] = field(default_factory=dict)

    @cached_property
    def trade_date(self) -> date:
        return business_date.today()

    @cached_property
    def conventions(self) -> Conventions:
        return load_conventions(self.trade_date)

    @cached_property
    def enforces_checks(self) -> bool:
        return CHECKS.value() is Checks.ENFORCE

    def product(self, pair: str) -> Product:
        """Give the product as which the house clears an NDF in this pair."""
        if pair not in self._products:
            self._products[pair] = ndf_product(self.conventions, pair)
        return self._products[pair]

    def dates(self, instrument: Instrument) -> Dates:
        """Give the dates of a trade in the instrument today. Refuses one that has fixed."""
        if instrument.fixing_date is None or instrument.value_date is None:
            pair, tenor = instrument.pair_id, instrument.tenor
            return standard_dates(self.conventions, pair, self.trade_date, tenor)
        dates = Dates(instrument.fixing_date, instrument.value_date)
        check_unfixed(dates, self.trade_date)
        return dates

    def open_instrument(self, symbol: str) -> Instrument:
        """Give the instrument with this symbol. Refuses one that cannot be traded now."""
        listed = Instrument.objects.open_at(self.now).select_related("pair")
        instrument = listed.filter(pk=symbol).first()
        if instrument is None:
            raise Refusal(f"{symbol} is not open for trading. Symbols look like USDBRL-1M.")
        if not instrument.tenor:
            self.dates(instrument)  # Refuses once the fixing date has been reached.
        return instrument

    def tell(self, kind: str, subject: object, *audience: str) -> None:
        """Queue a message about the subject for each of these participants, once in the turn."""
        self._messages |= dict.fromkeys((kind, str(subject), party) for party in audience)

    def save(self, changed: Order | Rfq | Quote | Review, *fields: str) -> None:
        """Store a change, and tell those whom it concerns."""
        changed.save(update_fields=fields or None)
        self.announce(changed)

    def announce(self, changed: Order | Rfq | Quote | Review) -> None:
        """Queue a message about the changed record for everyone who may see it."""
        match changed:
            case Order():
                self.tell(Kind.ORDER, changed.pk, changed.participant_id)
                if changed.method == Method.BOOK:
                    book = book_name(changed.instrument_id, changed.cleared)
                    self.tell(Kind.DEPTH, book, EVERYONE)
            case Rfq():
                self.tell(Kind.RFQ, changed.pk, changed.participant_id, *changed.dealers)
            case Quote():
                self.tell(Kind.QUOTE, changed.pk, changed.participant_id, *changed.recipients)
            case Review():
                self.tell(Kind.REVIEW, changed.pk, changed.maker_id, changed.taker_id)

    def move(self, taking: Order | Rfq, state: TakerState, reason: str = "") -> None:
        """Put an order or an RFQ in a new state. An RFQ's quotes end with it."""
        taking.status, taking.review_ends_at = state.stage.value, state.review_ends_at
        taking.reason = reason
        fields = ["status", "review_ends_at", "reason", "ended_at"]
        if taking.status not in taking.ACTIVE_STATUSES:
            taking.ended_at = state.expires_at if taking.status == Status.EXPIRED else self.now
            if isinstance(taking, Rfq):
                self.end_quotes(Quote.objects.filter(rfq=taking), Quote.Status.EXPIRED)
        if isinstance(taking, Order):
            fields.append("remaining")
            if taking.ended_at and taking.method == Method.BOOK:
                taking.ended_after = LAST_ORDER
                fields.append("ended_after")
        self.save(taking, *fields)

    def end_quotes(self, quotes: QuerySet[Quote], status: str) -> None:
        """Give this final status to whichever of the quotes are still live or held."""
        for quote in quotes.filter(STANDING):
            quote.status, quote.held_for = status, ""
            self.save(quote, "status", "held_for")

    def publish(self) -> None:
        """Store the turn's messages, from where the event streams send them."""
        Message.objects.bulk_create(
            Message(kind=kind, subject=subject, audience=audience, at=self.now)
            for kind, subject, audience in self._messages
        )
