"""What is paid beside a trade's coupons, and how a non-deliverable swap's amounts are converted."""

from datetime import date
from decimal import Decimal

from clearing.fpml.dates import adjustable, adjusted, offset_of
from clearing.fpml.deals import Side, as_amount, is_same, side_of
from clearing.fpml.nodes import Node
from pricing import Conventions, Index, NonDeliverable, PricingError


def read_fees(
    product: Node, payer: Side, receiver: Side, currency: str, conventions: Conventions
) -> tuple[tuple[date, Decimal], ...]:
    """Each `additionalPayment`, as an amount due to the receiver."""
    fees = []
    for node in product.all("additionalPayment"):
        if pays_nothing(node):
            continue
        node.skip("paymentType", "settlementInformation", "discountFactor", "presentValueAmount")
        pays, gets = side_of(node, "payer"), side_of(node, "receiver")
        to_receiver = is_same(pays, payer) and is_same(gets, receiver)
        if to_receiver == (is_same(pays, receiver) and is_same(gets, payer)):
            raise node.refusal("must be paid by one of the trade's two parties to the other")
        node["paymentAmount/currency"].one_of(currency)
        amount = as_amount(node["paymentAmount/amount"].as_number(), currency)
        day = adjusted(*adjustable(node["paymentDate"], conventions), conventions)
        if amount:
            fees.append((day, amount if to_receiver else -amount))
    return tuple(fees)


def pays_nothing(payment: Node) -> bool:
    """Whether a payment is of zero. Its parties, currency and date are then accepted unread."""
    if payment.number_of("paymentAmount/amount") != 0:
        return False
    payment.skip(*{child.name for child in payment.children()})
    return True


def read_settlement(stream: Node, currency: str, conventions: Conventions) -> NonDeliverable | None:
    provision = stream.find("settlementProvision")
    node = provision and provision.find("nonDeliverableSettlement")
    if provision is None or node is None:
        if provision:
            provision["settlementCurrency"].one_of(currency)
        return None
    node["referenceCurrency"].one_of(currency)
    index = conventions.fx_index(provision["settlementCurrency"].text, currency)
    check_rate_option(node["settlementRateOption"], index, conventions)
    if listed := node.find("fxFixingSchedule"):
        raise listed.refusal("is not cleared: give fxFixingDate")
    fixing = node["fxFixingDate"]
    from_period_end = fixing.find("dateRelativeToCalculationPeriodDates") is not None
    fixing.skip("dateRelativeToPaymentDates", "dateRelativeToCalculationPeriodDates")
    offset = offset_of(fixing, fixing, conventions)
    if offset.days > 0:
        raise fixing.refusal("is not cleared after the date that it is counted from")
    return NonDeliverable(index.base_currency, index.name, offset, from_period_end)


def check_rate_option(node: Node, index: Index, conventions: Conventions) -> None:
    try:
        if conventions.index(node.text) == index:
            return
    except PricingError:
        pass
    raise node.bad_value(
        f"is not cleared: {index.name} fixes on {', '.join(index.aliases[:1]) or index.name}"
    )
