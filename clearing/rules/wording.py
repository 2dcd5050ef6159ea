"""What a contract pays and receives, in words."""

from decimal import Decimal

from pricing import FixedRate, FloatingRate, FxForward, InflationRate, Leg, Product


def direction(product: Product, notional: Decimal) -> str:
    """Say which way a contract with this signed notional faces, such as "Pays fixed"."""
    if not product.legs:
        return "Cash"
    leg = next((leg for leg in product.legs if isinstance(leg.rate, FixedRate)), product.legs[0])
    if isinstance(leg.rate, FxForward):
        return f"{'Buys' if _receives(leg, notional) else 'Sells'} {product.currency}"
    what = "fixed" if isinstance(leg.rate, FixedRate) else leg.index or "agreed amounts"
    return f"{'Receives' if _receives(leg, notional) else 'Pays'} {what}"


def leg_in_words(product: Product, number: int, notional: Decimal, rate: Decimal) -> str:
    """Describe a contract's leg, counted from 1, such as "Pays fixed 2.5%". Leg 0 is its fees."""
    if not number:
        return "Fees" if product.legs else "Cash compensation"
    leg = product.legs[number - 1]
    if isinstance(leg.rate, FxForward):
        return f"{direction(product, notional)} at {rate.normalize():f}, against {leg.index}"
    steps = ", with steps" if leg.rate_steps else ""
    return f"{'Receives' if _receives(leg, notional) else 'Pays'} {_accrues(leg, rate)}{steps}"


def in_words(product: Product, notional: Decimal, rate: Decimal) -> str:
    """Describe a whole contract, such as "Pays fixed 2.5% and receives USD-SOFR"."""
    numbers = range(1, len(product.legs) + 1) or range(1)
    first, *others = (leg_in_words(product, number, notional, rate) for number in numbers)
    return " and ".join([first, *(text[0].lower() + text[1:] for text in others)])


def _receives(leg: Leg, notional: Decimal) -> bool:
    return leg.receives == (notional > 0)


def _accrues(leg: Leg, rate: Decimal) -> str:
    if isinstance(leg.rate, FixedRate):
        return f"fixed {_percent(rate if leg.rate.rate is None else leg.rate.rate)}"
    if isinstance(leg.rate, InflationRate):
        return f"the growth of {leg.index}"
    if isinstance(leg.rate, FloatingRate) and (spread := leg.rate.spread):
        return f"{leg.index} {'plus' if spread > 0 else 'less'} {_percent(abs(spread))}"
    return leg.index or "agreed amounts"


def _percent(fraction: Decimal) -> str:
    return f"{fraction.scaleb(2).normalize():f}%"
