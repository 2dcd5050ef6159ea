"""The day on which money moves, which a late holiday or a late order can put after its value date.

The ledger and a sent message never change, so whatever shows a payment's day asks here.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q, Sum

from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from pricing import Conventions
from reporting.models import PaymentOrder
from reporting.readers.net_payments import net_between
from reporting.rules.settlement.matching import Nature, State
from reporting.rules.settlement.netting import NetPayment

# Longer than any run of holidays.
LONGEST_CLOSURE = timedelta(21)
ZERO = Decimal("0.00")


class PaymentDates:
    """Dates payments by the calendars in force on the business date."""

    def __init__(self) -> None:
        latest = business_date.latest_day()
        self.today = latest.date if latest else date.min
        self.conventions: Conventions = load_conventions(latest.date if latest else None)

    def payable_from(self, day: date, currency: str) -> date:
        """Return the first day, from the one given, on which the currency can be paid."""
        return self.conventions.currency_calendar(currency).adjust(day)

    def settles_on(self, order: PaymentOrder) -> date:
        """Return the day on which an order's money moves.

        An order that is still to go cannot settle before today. One that was sent for a day that
        then became a holiday settles on the next business day, unless the bank had paid it already.
        """
        day = order.settlement_date
        if order.state == State.ISSUED and not order.parcel:
            day = max(day, self.today)
        payable = self.payable_from(day, order.currency)
        if payable != day and order.state in (State.IRREVOCABLE, State.RETURNED):
            stated = order.bank_items.exclude(nature=Nature.RETURN).values_list(
                "value_date", flat=True
            )
            if max(filter(None, stated), default=None) == day:
                return day
        return payable

    def orders_on(
        self, day: date, member: str | None = None, with_messages: bool = False
    ) -> list[PaymentOrder]:
        """Return the orders that settle on a day, or would have if they had not been rejected.

        Their messages are long, and are fetched only `with_messages`.
        """
        near = Q(settlement_date__range=(_reach_back(day), day)) | Q(state=State.ISSUED)
        orders = (
            PaymentOrder.objects.filter(near).select_related("member", "request").order_by("pk")
        )
        if member:
            orders = orders.filter(member__code=member)
        if not with_messages:
            orders = orders.defer("message")
        return [order for order in orders if self.settles_on(order) == day]

    def unordered(
        self, first: date, last: date, member: str | None = None
    ) -> list[tuple[date, NetPayment]]:
        """Return each unordered net payment that is payable between two days, with its day."""
        nets = (net for net in net_between(_reach_back(first), last, member) if net.unordered)
        dated = ((self.payable_from(net.value_date, net.currency), net) for net in nets)
        return [(day, net) for day, net in dated if first <= day <= last]

    def payments_on(self, day: date, member: str | None = None) -> list[NetPayment]:
        """Return what moves on a day, ordered or not, for each member, side and currency.

        What was rejected or returned, and issued again, counts once, on the day of the new order.
        Requested payments are left out, and so is what has been withdrawn.
        """
        again = PaymentOrder.objects.exclude(replaces=None).values_list("replaces")
        replaced = dict(again.annotate(Sum("amount")))
        parts: dict[tuple[str, str, str], list[NetPayment]] = defaultdict(list)
        for _, net in self.unordered(day, day, member):
            rest = replace(net, amount=net.unordered, ordered=ZERO, irrevocable=ZERO, orders=0)
            parts[net.member, net.side, net.currency].append(rest)
        for order in self.orders_on(day, member):
            amount = order.amount - order.withdrawn - replaced.get(order.pk, ZERO)
            if amount and not order.request_id:
                parts[order.member.code, order.side, order.currency].append(_as_net(order, amount))
        return [_total(parts[key], day) for key in sorted(parts)]


def _reach_back(day: date) -> date:
    return max(day, date.min + LONGEST_CLOSURE) - LONGEST_CLOSURE


def _as_net(order: PaymentOrder, amount: Decimal) -> NetPayment:
    return NetPayment(
        member_id=order.member_id,
        member=order.member.code,
        side=order.side,
        currency=order.currency,
        value_date=order.value_date,
        amount=amount,
        ordered=amount,
        irrevocable=order.amount - order.returned if order.state == State.IRREVOCABLE else ZERO,
        orders=1,
    )


def _total(parts: list[NetPayment], day: date) -> NetPayment:
    return replace(
        parts[0],
        value_date=day,
        amount=sum((part.amount for part in parts), ZERO),
        ordered=sum((part.ordered for part in parts), ZERO),
        irrevocable=sum((part.irrevocable for part in parts), ZERO),
        orders=sum(part.orders for part in parts),
    )
