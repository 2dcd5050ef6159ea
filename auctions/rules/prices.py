"""What every auction price has in common: it is a spread in basis points, to six decimals."""

from decimal import Decimal

from backoffice.errors import Refusal
from clearing.rules.money import Exact, round_to

BASIS_POINT = Decimal("0.0001")
PRICE_UNIT = Decimal("0.000001")
PRICE_LIMIT = Decimal(10_000)


def round_price(value: Exact | float) -> Decimal:
    """Round a price in basis points, or a percentage, to six decimals, half away from zero."""
    return round_to(value, PRICE_UNIT)


def check_price(price: Decimal) -> None:
    """Refuse a price that could not be booked exactly. Messages never repeat a sealed price."""
    if not price.is_finite() or abs(price) >= PRICE_LIMIT:
        raise Refusal(f"A price must lie within {PRICE_LIMIT:,} basis points of zero.")
    if price != price.quantize(PRICE_UNIT):
        raise Refusal("A price may have at most six decimals of a basis point.")
