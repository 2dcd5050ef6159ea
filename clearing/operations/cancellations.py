"""Cancels a trade that was booked in error, or amends it by putting another in its place.

Only the book changes here. The next close gives back what was paid on the contracts.
"""

from datetime import date

from django.db import transaction

from backoffice import audit
from backoffice.errors import Conflict, Refusal
from backoffice.locks import session_lock
from clearing import signals
from clearing.models import Cancellation, DiscountSwitch, Event, Trade
from clearing.operations import booking, business_days, registration
from clearing.readers.business_date import current_day
from clearing.readers.cancellations import endings_of, find_trade, original_contracts
from clearing.readers.submissions import ticket_of
from clearing.rules.cancellations import reason_objection, too_late
from clearing.rules.tickets import Ticket


@transaction.atomic
def cancel_trade(trade_id: str, reason: str) -> Cancellation:
    """End both contracts of a trade in one event on the business date, and return the record.

    Nothing is valued, so it works for a trade that cannot be, and while a close is stopped short
    of posting margin. It is a Conflict if either contract has ended, even by cancellation.
    """
    trade = hold_trade(trade_id)
    return _record(trade, _end_contracts(trade, reason))


@transaction.atomic
def amend_trade(trade_id: str, replacement: Ticket, reason: str) -> Cancellation:
    """Cancel a trade and register another in its place, both or neither, and link the two.

    The replacement needs an id of its own, and is checked like any new trade.
    """
    business_days.hold_day(f"trade:{trade_id}", f"trade:{replacement.trade_id}", shared=("trade",))
    trade = find_trade(trade_id)
    if Trade.objects.filter(trade_id=replacement.trade_id).exists():
        raise Conflict(
            f"The id {replacement.trade_id} is already used. Give the amended trade a new one."
        )
    event_id = _end_contracts(trade, reason)
    registration.register_in_open_transaction(
        [replacement], f"Amends {trade_id}", replaced=[ticket_of(trade)]
    )
    return _record(trade, event_id, find_trade(replacement.trade_id))


def hold_trade(trade_id: str, member: str | None = None) -> Trade:
    """Return a trade, and keep others from cancelling it until the transaction ends.

    It is a Conflict during a close, unless that has stopped before posting margin. A close that
    starts later waits for the transaction. With a `member` code, only its own trades are found.
    """
    trade = find_trade(trade_id, member)
    today = business_days.hold_day(f"trade:{trade_id}", shared=("trade",), while_closing=True)
    if current_day().closing:
        _require_stopped_close(today)
    return trade


def check_cancellable(trade: Trade, reason: str, name_contracts: bool = True) -> None:
    """Refuse a cancellation that has no reason or comes too late. Write nothing.

    Without `name_contracts`, the refusal tells a member nothing about the other side's contract.
    """
    if objection := reason_objection(reason):
        raise Refusal(objection)
    if done := Cancellation.objects.filter(trade=trade).first():
        raise Conflict(f"Trade {trade} was already cancelled on {done.event.business_date}.")
    if objection := too_late(trade.trade_id, endings_of(trade), name_contracts):
        raise Conflict(objection)


def describe(cancellation: Cancellation) -> str:
    """Return sentences that tell staff what a cancellation did, and what it leaves to them."""
    trade, new = cancellation.trade, cancellation.replacement
    first, second = original_contracts(trade)
    sentences = [
        f"Cancelled {trade}, and registered {new} in its place." if new else f"Cancelled {trade}.",
        f"Contracts {first.pk} and {second.pk} have ended. The next close gives back the variation "
        "margin, coupons and fees paid on them.",
    ]
    if new and first.registered_on < new.event.business_date:
        sentences.append(f"{new} pays no coupon that was due by today, and no earlier fee.")
    switches = DiscountSwitch.objects.filter(
        currency=trade.terms.product.discount_currency, effective_date__gt=first.registered_on
    )
    if switch := switches.order_by("effective_date").last():
        sentences.append(
            f"Any compensation for the rate change of {switch.effective_date} stands: move this "
            "trade's share back by an adjustment."
        )
    return " ".join(sentences)


def _require_stopped_close(today: date) -> None:
    with session_lock("end-of-day", wait=False) as is_stopped:
        if not is_stopped:
            raise Conflict(f"{today} is being closed. Try again when the close has finished.")
        signals.before_closing_book_changes.send(Trade, date=today)


def _end_contracts(trade: Trade, reason: str) -> int:
    check_cancellable(trade, reason)
    contracts = list(original_contracts(trade).values_list("pk", flat=True))
    change = booking.Change(Event.Kind.CANCELLATION, contracts, reference=" ".join(reason.split()))
    [booked] = booking.book([change])
    return booked.event_id


def _record(trade: Trade, event_id: int, replacement: Trade | None = None) -> Cancellation:
    done = Cancellation.objects.create(trade=trade, event_id=event_id, replacement=replacement)
    if replacement:
        audit.record("trade.amended", trade, reason=done.event.reference, to=replacement.trade_id)
    else:
        audit.record("trade.cancelled", trade, reason=done.event.reference)
    return done
