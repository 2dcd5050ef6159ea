"""Stored orders and bank items, in the form that the rules take."""

from dataclasses import fields, replace
from decimal import Decimal

from django.db.models import F

from clearing.rules.units import CENT
from reporting.models import BankItem, PaymentOrder
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement.matching import Advice, SentPayment, State

ITEM_FIELDS = [field.name for field in fields(Advice) if field.name != "message_type"]


def as_sent(order: PaymentOrder, dates: PaymentDates) -> SentPayment:
    """Return what the bank's answers to an order are judged against.

    A staged order that the bank answers has gone, though a crash kept the house from noting it.
    """
    state = State.SENT if order.is_with_the_bank else State(order.state)
    due = dates.payable_from(order.settlement_date, order.currency)
    return SentPayment(state, order.currency, order.amount, due, order.returned)


def told_of(order: PaymentOrder) -> list[Advice]:
    """Return all that the bank has said of an order, as it arrived."""
    items = order.bank_items.annotate(message_type=F("message__message_type")).order_by("pk")
    return [advice_of(item, item.message_type) for item in items]


def advice_of(item: BankItem, message_type: str) -> Advice:
    """Return what a stored item of a message of this type says."""
    advice = Advice(message_type, **{name: getattr(item, name) for name in ITEM_FIELDS})
    amount = None if item.amount is None else exact(item.amount)
    return replace(
        advice, references=tuple(item.references), amount=amount, charges=exact(item.charges)
    )


def exact(amount: Decimal) -> Decimal:
    """Return a bank's amount with two decimals, unless it really has more."""
    return amount if amount % CENT else amount.quantize(CENT)
