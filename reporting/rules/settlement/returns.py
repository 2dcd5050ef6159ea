"""Money that comes back on an order that was paid, and so is owed again.

The bank tells of one return up to three times, in any order: in a pacs.004, a notification and a
statement. Each kind of message is added up alone, and the largest total is what has come back.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from clearing.rules.money import minor_unit
from reporting.rules.settlement import matching
from reporting.rules.settlement.matching import (
    BOOKED,
    STATEMENT,
    Advice,
    Cause,
    Finding,
    Nature,
    SentPayment,
    State,
)

ZERO = Decimal(0)
_PAID_OR_PAYING = (State.SENT, State.IRREVOCABLE, State.RETURNED)


def judge(advice: Advice, order: SentPayment | None, earlier: Sequence[Advice] = ()) -> Finding:
    """Return what an item from the bank means for its order, which may have been returned.

    `order` is None if the item names no known order. `earlier` holds what the bank has already said
    about the same order.
    """
    if order is None or order.state not in _PAID_OR_PAYING:
        is_notice = advice.nature == Nature.RETURN and not advice.status
        if order and order.state == State.REJECTED and is_notice:
            return Finding()  # The whole of it is owed again already.
        return matching.judge(advice, order, earlier)
    if advice.nature == Nature.RETURN:
        return _judge_return(advice, order, earlier)
    told = [*earlier, advice]
    if not order.returned or not is_booked_as_told(order, told):
        return matching.judge(advice, order, earlier)
    if _goes_back(advice, order):
        return Finding()
    return matching.judge(advice, order, [each for each in earlier if not _goes_back(each, order)])


def returned_in_all(order: SentPayment, told: Sequence[Advice]) -> Decimal:
    """Return how much of an order the bank says has come back, without a sign.

    It includes charges that were taken from a return, because the member did not get those either.
    Money that only undoes an excess is left out.
    """
    excess = max(ZERO, _paid(order, told) - abs(order.amount))
    room = abs(order.amount) + excess
    totals = (_fitting(returns, room) for returns in _by_kind(_returns(order, told)).values())
    return max(ZERO, max(totals, default=ZERO) - excess)


def is_booked_as_told(order: SentPayment, told: Sequence[Advice]) -> bool:
    """Say whether returns explain all the entries that the bank has booked against an order."""
    booked = _largest(each for each in told if _goes_back(each, order))
    return booked <= _largest(_returns(order, told))


def not_on_a_statement(order: SentPayment, told: Sequence[Advice]) -> Decimal:
    """Return the cash that has come back on an order and is on no statement, without a sign."""
    stated = (e for e in told if e.message_type.startswith(STATEMENT) and _goes_back(e, order))
    cash = min(_largest(_returns(order, told)), abs(order.returned))
    return max(ZERO, cash - _largest(stated))


def _judge_return(advice: Advice, order: SentPayment, earlier: Sequence[Advice]) -> Finding:
    if advice.status not in ("", BOOKED):
        return Finding()
    told, money = [*earlier, advice], f"{advice.currency} {abs(advice.amount or ZERO):,}"
    if not _returns(order, [advice]):
        return _conflict(f"The bank returned {money}, which fits no part of the order.")
    paid = _paid(order, told)
    if order.state == State.SENT and 0 < paid < abs(order.amount):
        return _conflict(f"The bank returned {money} on an order that it has not paid in full.")
    more = max(ZERO, returned_in_all(order, told) - abs(order.returned))
    # Only what was paid can come back, so a return also confirms its order.
    state = State.IRREVOCABLE if order.state == State.SENT and more else None
    doubt = ""
    if _largest(_returns(order, told)) > max(paid, abs(order.amount)):
        doubt = (
            f"The bank has returned more than the order's {order.currency} {abs(order.amount):,}."
        )
    return Finding(state, Cause.CONFLICT if doubt else None, doubt, returned=more)


def _returns(order: SentPayment, told: Iterable[Advice]) -> list[Advice]:
    return [
        each
        for each in told
        if each.nature == Nature.RETURN
        and (_goes_back(each, order) if each.status else each.currency == order.currency)
        and not ((each.amount or ZERO) + each.charges) % minor_unit(order.currency)
    ]


def _goes_back(advice: Advice, order: SentPayment) -> bool:
    return _moved(advice, order) * order.amount < 0


def _moved(advice: Advice, order: SentPayment) -> Decimal:
    is_booked = (advice.status, advice.currency) == (BOOKED, order.currency)
    return advice.amount or ZERO if is_booked and advice.nature != Nature.CHARGE else ZERO


def _paid(order: SentPayment, told: Sequence[Advice]) -> Decimal:
    """What has been booked in the order's own direction, less what the bank has reversed."""
    entries = [e for e in told if e.nature in (Nature.ENTRY, Nature.REVERSAL)]
    totals = [
        sum((_moved(each, order) for each in kind), ZERO) * order.amount.compare(0)
        for kind in _by_kind(entries).values()
    ]
    return max([ZERO, *totals])


def _by_kind(advices: Iterable[Advice]) -> dict[str, list[Advice]]:
    """An item that the bank repeats under its own reference counts once."""
    kinds: dict[str, dict[object, Advice]] = defaultdict(dict)
    for place, each in enumerate(advices):
        identity = each.bank_reference or place, each.status, each.amount
        kinds[each.message_type[:8]][identity] = each
    return {kind: list(distinct.values()) for kind, distinct in kinds.items()}


def _largest(advices: Iterable[Advice]) -> Decimal:
    kinds = _by_kind(advices).values()
    return max((sum((abs(e.amount or ZERO) for e in kind), ZERO) for kind in kinds), default=ZERO)


def _fitting(returns: Sequence[Advice], room: Decimal) -> Decimal:
    """A later return that would exceed the order is probably a repeat, and does not count."""
    total = ZERO
    for each in returns:
        size = abs(each.amount or ZERO)
        if not total or total + size <= room:
            total = min(room, total + size + each.charges)
    return total


def _conflict(detail: str) -> Finding:
    return Finding(None, Cause.CONFLICT, detail)
