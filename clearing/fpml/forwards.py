"""Forward rate agreements and non-deliverable FX forwards."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from clearing.fpml.dates import adjustable, adjusted, index_of
from clearing.fpml.deals import Deal, as_amount, as_rate, opposite_sides, side_of
from clearing.fpml.nodes import Node
from clearing.fpml.rates import fixing_of
from clearing.fpml.restating import restated
from clearing.fpml.settlement import check_rate_option, read_fees
from clearing.rules.money import minor_unit, round_rate
from pricing import (
    TERM,
    Conventions,
    DayCount,
    FixedRate,
    FraDiscounting,
    Index,
    Leg,
    Offset,
    Product,
    Schedule,
    StubRate,
    TermRate,
    ndf_product,
)

# Screen pages whose names are not in their settlement rate option's.
OTHER_PAGES = {"BRL": "BRFR", "CLP": "CLPOB"}


def read_fra(node: Node, conventions: Conventions) -> Deal:
    """Read a `fra` element as a deal in which the buyer pays the fixed rate."""
    start, end = (node[f"adjusted{name}Date"].as_date() for name in ("Effective", "Termination"))
    days = node.find("calculationPeriodNumberOfDays")
    if days and days.as_integer() != (end - start).days:
        raise days.bad_value(f"is not the {(end - start).days} days between the FRA's dates")
    discounting = FraDiscounting(node["fraDiscounting"].one_of(*FraDiscounting))
    due, adjustment = adjustable(node["paymentDate"], conventions)
    in_advance = discounting is not FraDiscounting.NONE or due != end
    expected = start if in_advance else end
    if adjusted(due, adjustment, conventions) != adjusted(expected, adjustment, conventions):
        raise node["paymentDate"].refusal(
            "must be the start of the period, or undiscounted its end"
        )
    schedule = Schedule(
        TERM, payment=Offset(0, adjustment.calendar, adjustment.rule), pay_in_advance=in_advance
    )
    indices = [index_of(node, conventions, tenor) for tenor in node.all("indexTenor")]
    if not indices:
        raise node.refusal("has no indexTenor")
    rate = TermRate(
        index=indices[0].name,
        fixing=fixing_of(node["fixingDateOffset"], indices[0], conventions),
        initial_stub=StubRate(indices=tuple(i.name for i in indices)) if indices[1:] else None,
    )
    day_count, currency = DayCount(node["dayCountFraction"].text), node["notional/currency"].text
    legs = (Leg(True, schedule, day_count, FixedRate()), Leg(False, schedule, day_count, rate))
    if indices[0].settlement_index:
        raise node["floatingRateIndex"].bad_value("is non-deliverable, and not cleared in an FRA")
    product = Product(currency, legs, fra_discounting=discounting)
    buyer, seller = side_of(node, "buyer"), side_of(node, "seller")
    return Deal(
        buyer,
        seller,
        restated(product, start, end, conventions, is_new=False),
        start,
        end,
        as_amount(node["notional/amount"].as_number(), currency),
        as_rate(node["fixedRate"].as_number()),
        read_fees(node, buyer, seller, currency, conventions),
    )


def read_ndf(node: Node, conventions: Conventions) -> Deal:
    """Read an `fxSingleLeg` as an NDF, whose buyer receives the settlement currency."""
    settlement = node.find("nonDeliverableSettlement")
    if settlement is None:
        raise Refusal("A deliverable FX trade, with no nonDeliverableSettlement, is not cleared.")
    node.skip("dealtCurrency", "tenorName", "tenorPeriod")
    base = settlement["settlementCurrency"].text
    flows = [node["exchangedCurrency1"], node["exchangedCurrency2"]]
    bought, sold = sorted(flows, key=lambda flow: flow["paymentAmount/currency"].text != base)
    bought["paymentAmount/currency"].one_of(base)
    index = conventions.fx_index(base, sold["paymentAmount/currency"].text)
    for flow in flows:
        flow.skip("settlementInformation")
    notional = as_amount(bought["paymentAmount/amount"].as_number(), base)
    price = sold["paymentAmount/amount"].as_number()
    if min(notional, price) <= 0:
        raise node.refusal("must exchange amounts above zero")
    value_date = _value_date(node, flows, conventions)
    deal = Deal(
        *opposite_sides(bought, sold),
        ndf_product(conventions, index.name),
        _fixing(settlement, index, conventions),
        value_date,
        notional,
        _contract_rate(node["exchangeRate"], index, notional, price),
    )
    if reference := settlement.find("referenceCurrency"):
        reference.one_of(index.currency)
    if amount := settlement.find("notionalAmount"):
        currency = amount["currency"].one_of(base, index.currency)
        if amount["amount"].as_number() != (notional if currency == base else price):
            raise amount.refusal("is not the amount exchanged")
    stated = settlement.find("settlementDate")
    if stated and not _falls_on(stated, value_date, conventions):
        return replace(deal, objections=(str(stated.refusal("must be the valueDate")),))
    return deal


def _value_date(node: Node, flows: list[Node], conventions: Conventions) -> date:
    """It may be repeated for each currency and each payment, but there is only one."""
    each = [node.find(f"currency{number}ValueDate") for number in (1, 2)]
    day = (node.find("valueDate") or each[0] or node["valueDate"]).as_date()
    others = [stated for stated in each if stated and stated.as_date() != day]
    paid = (flow.find("paymentDate") for flow in flows)
    others += [stated for stated in paid if stated and not _falls_on(stated, day, conventions)]
    if others:
        raise others[0].refusal(f"is not cleared, unless it is the one value date, {day}")
    return day


def _falls_on(node: Node, day: date, conventions: Conventions) -> bool:
    stated, adjustment = adjustable(node, conventions)
    return day in (stated, adjusted(stated, adjustment, conventions))


def _is_per_base(pair: Node, index: Index) -> bool:
    """Whether the pair is quoted as the index is: units of its currency for one of the base."""
    first, second = pair["currency1"].text, pair["currency2"].text
    if {first, second} != {index.base_currency, index.currency}:
        raise pair.refusal(f"is not {index.name}")
    basis = pair["quoteBasis"].one_of("Currency2PerCurrency1", "Currency1PerCurrency2")
    return (first if basis == "Currency2PerCurrency1" else second) == index.base_currency


def _contract_rate(node: Node, index: Index, notional: Decimal, price: Decimal) -> Decimal:
    node.skip("spotRate", "forwardPoints", "pointValue")
    quoted = node["rate"].as_number()
    if quoted <= 0:
        raise node["rate"].bad_value("must be above zero")
    is_per_base = _is_per_base(node["quotedCurrencyPair"], index)
    rate = as_rate(quoted) if is_per_base else round_rate(1 / quoted)
    rounding = rate * minor_unit(index.base_currency) + 1 + notional * Decimal("1e-10")
    if abs(notional * rate - price) > rounding:
        raise node["rate"].bad_value("does not agree with the amounts exchanged")
    return rate


def _fixing(settlement: Node, index: Index, conventions: Conventions) -> date:
    """The fixing date, once the rate source is known to be the one that the house fixes on."""
    if fixing := settlement.find("rateSourceFixing"):
        check_rate_option(fixing["settlementRateSource/settlementRateOption"], index, conventions)
        return adjusted(*adjustable(fixing["fixingDate"], conventions), conventions)
    fixing = settlement["fixing"]
    _is_per_base(fixing["quotedCurrencyPair"], index)
    if source := fixing.find("fxSpotRateSource"):
        source.skip("fixingTime")
        source["primaryRateSource"].skip("rateSource", "rateSourcePageHeading")
        if page := source.find("primaryRateSource/rateSourcePage"):
            known = " ".join((*index.aliases, OTHER_PAGES.get(index.currency, ""))).upper()
            if page.text.upper() not in known:
                raise page.bad_value(f"is not the source of the {index.name} fixing")
    return fixing["fixingDate"].as_date()
