"""Matches the bank's messages to orders, and moves the orders to finality."""

from decimal import Decimal
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from backoffice import audit
from backoffice.errors import NotFound, Refusal
from backoffice.loading import Loaded
from backoffice.locks import lock
from backoffice.tables import Source
from clearing.operations import business_days, payment_requests
from margin.operations.movements import COLLATERAL_LOCK
from reporting.models import BankItem, BankMessage, Break, PaymentOrder
from reporting.operations import bank_statements, breaks, failures
from reporting.readers import orders
from reporting.readers.bank_items import ITEM_FIELDS, advice_of, as_sent, exact, told_of
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement import returns
from reporting.rules.settlement.bank_messages import Message, read_messages
from reporting.rules.settlement.matching import Advice, Cause, Nature, State
from reporting.rules.settlement.pacs import INSTRUCTION_ID_LENGTH
from reporting.rules.settlement.reasons import explained


@transaction.atomic
def receive(source: Source) -> Loaded:
    """Apply each of the bank's messages in a file once, and return how many were new.

    Whatever does not fit an order, or the cash book, becomes a break. A file that cannot be read
    is refused whole.
    """
    try:
        messages = read_messages(source.data)
    except Refusal as refusal:
        raise Refusal(f"{source.name}: {refusal}") from refusal
    _lock()
    dates = PaymentDates()
    if added := sum(_take(message, source.name, dates) for message in messages):
        bank_statements.reconcile()
    return Loaded(added, skipped=len(messages) - added)


@transaction.atomic
def match_by_hand(break_id: int, reference: str) -> PaymentOrder:
    """Tie a break's unmatched item to the order with a reference, and return that order.

    The item is then judged as if it had named the order. Any other kind of break is refused.
    """
    _lock()
    found = Break.objects.select_related("item__message").filter(pk=break_id).first()
    if found is None:
        raise NotFound(f"There is no break {break_id}.")
    item = found.item
    if item is None or item.order_id or item.nature == Nature.OTHER:
        raise Refusal("Only an unmatched status report, return or account entry can be matched.")
    order = orders.find_order(reference)
    breaks.resolve(break_id, f"Matched to order {order}.")
    _apply(item, order, PaymentDates())
    bank_statements.reconcile()
    return order


def _lock() -> None:
    """An app that hears of its payment may post or move collateral, so those locks come first."""
    lock(breaks.LOCK, COLLATERAL_LOCK, shared=[business_days.BOOK_LOCK])


def _take(message: Message, file_name: str, dates: PaymentDates) -> bool:
    if BankMessage.objects.filter(digest__in=[message.digest, message.first_digest]).exists():
        return False
    stored = BankMessage.objects.create(
        digest=message.digest,
        message_type=message.message_type,
        message_id=message.message_id,
        file_name=file_name,
        content=message.content,
    )
    for part in message.parts:
        statement, advices = bank_statements.keep(part, stored)
        for advice in advices:
            values = {name: getattr(advice, name) for name in ITEM_FIELDS}
            item = BankItem(message=stored, statement=statement, **values)
            _apply(item, _order_named_by(advice), dates)
    return True


def _order_named_by(advice: Advice) -> PaymentOrder | None:
    """A UETR decides if there is one, since references are free text that banks pass on."""
    if advice.nature == Nature.OTHER:
        return None
    named = PaymentOrder.objects.select_for_update(no_key=True)
    if advice.uetr:
        try:
            return named.filter(uetr=UUID(advice.uetr)).first()
        except ValueError:
            return None
    references = [reference.upper() for reference in advice.references]
    told = BankItem.objects.filter(nature=Nature.RETURN, bank_reference__in=advice.references)
    otherwise = Q(pk__in=told.values("order"))
    for reference in references:
        if len(reference) == INSTRUCTION_ID_LENGTH:
            otherwise |= Q(reference__endswith=reference)
    found = named.filter(reference__in=references) or named.filter(otherwise)
    return found[0] if len(found) == 1 else None


def _apply(item: BankItem, order: PaymentOrder | None, dates: PaymentDates) -> None:
    advice, earlier = advice_of(item, item.message.message_type), told_of(order) if order else []
    finding = returns.judge(advice, as_sent(order, dates) if order else None, earlier)
    item.order = order
    item.save()
    if order and finding.state:
        order.state, order.answered_at = finding.state, timezone.now()
        order.save(update_fields=["state", "answered_at"])
        breaks.clear(order, [Cause.LATE], f"The order is {order.state}: {item.message}.")
        audit.record(f"payment.{order.state}", order, message=str(item.message))
    if order and finding.in_full:
        breaks.clear(order, [Cause.SHORT], f"The whole amount is booked: {item.message}.")
    if finding.cause:
        breaks.raise_break(finding.cause, finding.detail, order, item)
    if order and order.request_id and finding.state == State.IRREVOCABLE:
        payment_requests.record_confirmation(order.request_id, order.amount, f"{order} paid")
    if order and finding.state == State.REJECTED:
        failures.announce_rejection(order, finding.detail)
    if order and finding.returned:
        if returns.is_booked_as_told(as_sent(order, dates), [*earlier, advice]):
            breaks.clear_money_back(order, f"It was a return: {item.message}.")
        _take_back(order, exact(finding.returned).copy_sign(order.amount), item)


def _take_back(order: PaymentOrder, amount: Decimal, item: BankItem) -> None:
    """Record that an amount has come back, and so is owed again."""
    order.returned += amount
    if order.returned == order.amount:
        order.state = State.RETURNED
    order.save(update_fields=["state", "returned"])
    audit.record("payment.returned", order, amount=amount, message=str(item.message))
    money = f"{order.currency} {abs(amount):,} of {abs(order.amount):,}"
    detail = f"The bank returned {money}: {explained(item.reason)}"
    breaks.raise_break(Cause.RETURNED, detail, order, item)
    if item.charges:
        charged = f"{item.currency} {exact(item.charges):,}"
        breaks.raise_break(Cause.CHARGE, f"Banks took {charged} from a return.", order, item)
    failures.announce_return(order, amount, detail)
