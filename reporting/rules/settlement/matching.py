"""What one item from the bank means for the payment order that it names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum

from reporting.rules.settlement.reasons import explained

SETTLED = frozenset({"ACSC", "ACCC"})
REFUSED = frozenset({"RJCT", "CANC"})
BOOKED = "BOOK"
STATEMENT = "camt.053"


class State(StrEnum):
    """How far a payment order has come."""

    ISSUED = "issued"
    SENT = "sent"
    IRREVOCABLE = "irrevocable"
    REJECTED = "rejected"
    RETURNED = "returned"
    WITHDRAWN = "withdrawn"


class Cause(StrEnum):
    """Why a break was raised."""

    UNMATCHED = "unmatched"
    SHORT = "short"
    EXCESS = "excess"
    LATE = "late"
    REJECTED = "rejected"
    CHARGE = "charge"
    CONFLICT = "conflict"
    HELD = "held"
    UNFIT = "unfit"
    RETURNED = "returned"
    BALANCE = "balance"
    MISSING = "missing"


class Nature(StrEnum):
    """What kind of thing an item from the bank is."""

    STATUS = "status"
    ENTRY = "entry"
    REVERSAL = "reversal"
    RETURN = "return"
    CHARGE = "charge"
    OTHER = "other"


@dataclass(frozen=True)
class Advice:
    """One thing that the bank says.

    An entry's amount is positive when it leaves the house's account, like an order's. The amount
    in a status report or a pacs.004 has no sign. `charges` were taken from a return on its way.
    """

    message_type: str
    nature: Nature
    status: str = ""
    uetr: str = ""
    references: tuple[str, ...] = ()
    bank_reference: str = ""
    currency: str = ""
    amount: Decimal | None = None
    value_date: date | None = None
    reason: str = ""
    charges: Decimal = Decimal(0)


@dataclass(frozen=True)
class SentPayment:
    """What the bank's answer is judged against: an order's state, amount and due date."""

    state: State
    currency: str
    amount: Decimal
    value_date: date
    returned: Decimal = Decimal(0)


@dataclass(frozen=True)
class Finding:
    """The order's new state, if it moves, and the break to raise, if there is one."""

    state: State | None = None
    cause: Cause | None = None
    detail: str = ""
    in_full: bool = False  # The booked entries now come to the order's amount.
    returned: Decimal = Decimal(0)  # What has newly come back, without a sign.


def judge(advice: Advice, order: SentPayment | None, earlier: Sequence[Advice] = ()) -> Finding:
    """Return what an item from the bank means for the order that it names.

    `order` is None if the item names no known order. `earlier` holds what the bank has already said
    about the same order. `returns.judge` allows for returns, and calls this for the rest.
    """
    if advice.nature == Nature.OTHER:
        return _break(Cause.UNMATCHED, f"A {advice.message_type} is no answer to a payment order.")
    if advice.nature == Nature.CHARGE:
        return _break(Cause.CHARGE, f"The bank booked a charge of {_money(advice)}.")
    if order is None:
        named = advice.uetr or ", ".join(advice.references)
        why = f"No order has the reference {named}." if named else "The item has no reference."
        return _break(Cause.UNMATCHED, why)
    if order.state == State.ISSUED:
        return _break(Cause.CONFLICT, "The bank answered an order that has not been sent.")
    if order.state == State.WITHDRAWN:
        return _judge_withdrawn(advice)
    if advice.nature == Nature.REVERSAL:
        return _break(Cause.CONFLICT, f"The bank reversed {_money(advice)}.")
    if advice.nature == Nature.STATUS:
        return _judge_status(advice, order)
    return _judge_entry(advice, order, earlier) if advice.status == BOOKED else Finding()


def _judge_withdrawn(advice: Advice) -> Finding:
    if advice.status in (BOOKED, *SETTLED) or advice.nature == Nature.RETURN:
        return _break(Cause.CONFLICT, "The bank moved money on an order that had been withdrawn.")
    return Finding()


def _judge_status(advice: Advice, order: SentPayment) -> Finding:
    if advice.status in SETTLED:
        if advice.amount is None:
            return _settled(advice, order)
        return _compare(advice, order, advice.amount.copy_sign(order.amount))
    if advice.status not in REFUSED or order.state in (State.REJECTED, State.RETURNED):
        return Finding()
    reason = explained(advice.reason)
    if order.state == State.IRREVOCABLE:
        return _break(Cause.CONFLICT, f"The bank rejected an irrevocable order: {reason}")
    return Finding(State.REJECTED, Cause.REJECTED, f"The bank rejected the order: {reason}")


def _judge_entry(advice: Advice, order: SentPayment, earlier: Sequence[Advice]) -> Finding:
    """A notification and a statement tell of the same money, so each kind is added up alone.

    A reversal has the opposite sign, and so cancels its entry.
    """
    booked = [
        other
        for other in earlier
        if other.message_type[:8] == advice.message_type[:8]
        and other.nature in (Nature.ENTRY, Nature.REVERSAL)
        and (other.status, other.currency) == (BOOKED, advice.currency)
    ]
    before, after = _total(booked), _total([*booked, advice])
    if booked and after == before:
        return Finding()
    in_full = (advice.currency, after) == (order.currency, order.amount)
    return replace(_compare(advice, order, after), in_full=in_full)


def _total(entries: Sequence[Advice]) -> Decimal:
    """An entry that the bank repeats under its own reference counts once."""
    distinct = {(e.bank_reference or place, e.amount) for place, e in enumerate(entries)}
    return sum((amount for _, amount in distinct if amount), Decimal(0))


def _compare(advice: Advice, order: SentPayment, moved: Decimal) -> Finding:
    due = f"{order.currency} {abs(order.amount):,}"
    if advice.currency != order.currency:
        return _break(Cause.CONFLICT, f"The bank moved {_money(advice)}; the order is for {due}.")
    if moved * order.amount < 0:
        return _break(Cause.CONFLICT, f"The bank moved {_money(advice)} the wrong way.")
    gap = abs(moved) - abs(order.amount)
    if gap and order.state != State.REJECTED:
        cause, word = (Cause.SHORT, "short of") if gap < 0 else (Cause.EXCESS, "more than")
        return _break(cause, f"The bank moved {order.currency} {abs(gap):,} {word} {due}.")
    return _settled(advice, order)


def _settled(advice: Advice, order: SentPayment) -> Finding:
    if order.state == State.REJECTED:
        return _break(Cause.CONFLICT, "The bank moved money on an order that it had rejected.")
    state = State.IRREVOCABLE if order.state == State.SENT else None
    if advice.value_date and advice.value_date > order.value_date:
        late = f"Settled on {advice.value_date}; the value date was {order.value_date}."
        return Finding(state, Cause.LATE, late)
    return Finding(state)


def _break(cause: Cause, detail: str) -> Finding:
    return Finding(None, cause, detail)


def _money(advice: Advice) -> str:
    return f"{advice.currency} {abs(advice.amount or 0):,}"
