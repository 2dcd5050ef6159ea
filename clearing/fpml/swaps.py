"""A `swap`: two streams made into one product."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from clearing.fpml.deals import Deal, opposite_sides
from clearing.fpml.nodes import Node
from clearing.fpml.objections import objections
from clearing.fpml.redundant import accept_redundant
from clearing.fpml.restating import restated
from clearing.fpml.settlement import read_fees
from clearing.fpml.streams import Stream, currency_of, read_stream
from clearing.rules.step_schedules import align_steps, as_factors
from pricing import (
    Compounding,
    Conventions,
    DayCount,
    FixedRate,
    FloatingRate,
    InflationRate,
    KnownAmount,
    Leg,
    Product,
    fix_future_value,
    periods,
)
from pricing.terms.new_trades import for_new_trade


def read_swap(node: Node, conventions: Conventions, literal: bool = False) -> Deal:
    """The swap's economics. A `literal` reading takes clipped dates and weeks at face value."""
    nodes = node.all("swapStream")
    if len(nodes) != 2:
        raise node.refusal(f"has {len(nodes)} swapStream elements, and only two are cleared")
    _refuse_cross_currency(nodes)
    streams = [read_stream(stream, conventions, literal) for stream in nodes]
    payers = opposite_sides(*nodes)
    lead = _lead(streams)
    notional = next(filter(None, (streams[lead].notional, streams[1 - lead].notional)))
    effective = min(stream.dates.effective for stream in streams)
    maturity = max(stream.dates.maturity for stream in streams)
    legs = [
        _leg(stream, streams[1 - number], number == lead, notional, effective, maturity)
        for number, stream in enumerate(streams)
    ]
    product = Product(streams[0].currency, tuple(legs), streams[0].settlement)
    _check_settlement(streams, product, conventions)
    if not literal:
        product = for_new_trade(product, effective, maturity, conventions)
    payer, receiver = payers[lead], payers[1 - lead]
    deal = Deal(
        payer,
        receiver,
        align_steps(product, effective, maturity, conventions),
        effective,
        maturity,
        notional,
        streams[lead].fixed_rate or Decimal(0),
        read_fees(node, payer, receiver, product.settlement_currency, conventions),
    )
    found = _checked(deal, streams, conventions)
    product = restated(deal.product, effective, maturity, conventions, is_new=not literal)
    deal = _with_future_value(replace(deal, product=product), streams[lead], lead, conventions)
    return replace(deal, objections=(*deal.objections, *found))


def _refuse_cross_currency(nodes: list[Node]) -> None:
    one, other = map(currency_of, nodes)
    if one != other:
        exchanged = any(node.find("principalExchanges") for node in nodes)
        raise Refusal(
            f"A cross-currency swap ({one} against {other})"
            f"{' with principalExchanges' if exchanged else ''} is not cleared."
        )


def _lead(streams: list[Stream]) -> int:
    """The leg that a positive notional receives, chosen so that opposite trades net."""
    fixed = [number for number, stream in enumerate(streams) if stream.fixed_rate is not None]
    if len(fixed) > 1:
        raise Refusal("A swap of two fixed legs is not cleared.")
    if fixed:
        return fixed[0]

    def precedence(number: int) -> tuple[bool, str]:
        leg = streams[number].leg
        if not isinstance(leg.rate, FloatingRate):
            raise Refusal("An inflation leg is cleared only against a fixed one.")
        return not leg.rate.spread, leg.index

    return min(range(2), key=precedence)


def _leg(
    stream: Stream,
    other: Stream,
    receives: bool,
    notional: Decimal,
    effective: date,
    maturity: date,
) -> Leg:
    leg, dates = stream.leg, stream.dates
    rate, compounding = leg.rate, leg.compounding
    if isinstance(rate, KnownAmount):
        rate = KnownAmount(rate.factor / notional, as_factors(rate.steps, notional))
    elif isinstance(other.leg.rate, InflationRate):
        compounding = _inflation_compounding(stream)
    return replace(
        leg,
        receives=receives,
        schedule=replace(
            leg.schedule,
            effective_date=None if dates.effective == effective else dates.effective,
            maturity_date=None if dates.maturity == maturity else dates.maturity,
        ),
        rate=rate,
        compounding=compounding,
        notional_factor=(stream.notional or notional) / notional,
        notional_steps=as_factors(leg.notional_steps, notional),
    )


def _inflation_compounding(fixed: Stream) -> Compounding:
    """The fixed leg of a zero-coupon inflation swap compounds yearly unless it says otherwise."""
    calculation = fixed.node["calculationPeriodAmount/calculation"]
    frequency, dates = fixed.leg.schedule.frequency, fixed.dates
    years = (dates.maturity - dates.effective).days / 366
    if fixed.leg.day_count is DayCount.ONE and str(frequency) != "1Y" and years > 1:
        raise calculation["dayCountFraction"].bad_value("needs yearly calculation periods")
    return fixed.leg.compounding if calculation.find("compoundingMethod") else Compounding.STRAIGHT


def _check_settlement(streams: list[Stream], product: Product, conventions: Conventions) -> None:
    if streams[0].settlement != streams[1].settlement:
        raise Refusal("The two legs must have the same settlementProvision.")
    index = conventions.index(product.index)
    if bool(index.settlement_index) != bool(product.non_deliverable):
        how = "with" if index.settlement_index else "without"
        raise Refusal(f"A swap on {index.name} is cleared only {how} nonDeliverableSettlement.")


def _with_future_value(deal: Deal, fixed: Stream, lead: int, conventions: Conventions) -> Deal:
    """A BRL swap's fixed amount is the agreed one, if that is plausible for its rate and dates."""
    dates = deal.effective_date, deal.maturity_date
    product = fix_future_value(deal.product, *dates, deal.rate, conventions)
    node = fixed.node.find("calculationPeriodAmount/calculation/futureValueNotional")
    if node is None:
        return replace(deal, product=product)
    leg = product.legs[lead]
    if not (isinstance(leg.rate, FixedRate) and leg.rate.future_value):
        raise node.refusal("is cleared only on a BUS/252 fixed leg with one period")
    node["currency"].one_of(product.currency)
    node.skip("calculationPeriodNumberOfDays", "valueDate")
    agreed, computed = node["amount"].as_number() / deal.notional, leg.rate.future_value
    # The parties' calendar may differ from ours by a holiday or so each year.
    days = 2 + (deal.maturity_date - deal.effective_date).days // 365
    if abs(agreed - computed) > computed * (abs(deal.rate) * days / 252 + Decimal("1e-6")):
        cause = f"should be about {computed * deal.notional:,.2f} for the notional, rate and dates"
        return replace(deal, product=product, objections=(str(node.refusal(cause)),))
    legs = list(product.legs)
    legs[lead] = replace(leg, rate=FixedRate(future_value=agreed))
    return replace(deal, product=replace(product, legs=tuple(legs)))


def _checked(deal: Deal, streams: list[Stream], conventions: Conventions) -> tuple[str, ...]:
    """Hold each stream's other terms against its periods. Gives the objections to them."""
    rows = periods(deal.product, deal.effective_date, deal.maturity_date, conventions)
    found: list[str] = []
    for number, (stream, leg) in enumerate(zip(streams, deal.product.legs, strict=True), start=1):
        own = [row for row in rows if row.leg == number]
        accept_redundant(stream, leg, own, deal, conventions)
        found += objections(stream, own)
    return tuple(found)
