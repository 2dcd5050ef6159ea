"""The coupon rounding that blends leave with the house, and how much of a close it can explain."""

from datetime import date
from decimal import Decimal
from math import ceil

from backoffice.bulk import fetch
from clearing.models import Terms
from clearing.rules.money import minor_unit

# One unit a year is worth under two for each year to run, even at rates far below zero.
MOST_VALUE_PER_YEAR = 2
# Once that value has been margined, a close sees only the share of it that the market moved.
MOST_MOVE = Decimal("0.1")

ROUNDED = """
    SELECT terms_id, is_new, sum(abs(rounding) * years) FROM (
        SELECT terms_id, is_new, sum(coupon_rounding) AS rounding,
            2 + greatest(maturity_date - coalesce(%(since)s, min(business_date)), 0) / 365 AS years
        FROM (
            SELECT DISTINCT ON (event.id) terms_id, maturity_date, coupon_rounding, business_date,
                coalesce(business_date > %(since)s, true) AS is_new
            FROM clearing_event event
            JOIN clearing_contract contract ON opened_by_id = event.id
            JOIN clearing_terms terms ON terms.id = terms_id
            WHERE coupon_rounding <> 0 AND settlement_currency = %(currency)s
                AND coalesce(maturity_date + 366 > %(since)s, true)
            ORDER BY event.id, contract.id
        ) events GROUP BY terms_id, maturity_date, is_new, sign(coupon_rounding)
    ) schedules GROUP BY terms_id, is_new
"""


def blending_allowance(currency: str, since: date | None) -> int:
    """The most that recorded coupon rounding can leave over in a close, in minor units.

    `currency` is the one in which amounts are paid, and `since` is the date of the close before.
    A blend that rounds its rate changes its yearly coupon, and no other account takes the other
    side. The next close margins the whole value of that change, and later ones its moves.
    """
    rows = fetch(ROUNDED, {"currency": currency, "since": since})
    terms = Terms.objects.in_bulk({terms_id for terms_id, *_ in rows})
    total = Decimal(0)
    for terms_id, is_new, coupons in rows:
        product = terms[terms_id].product
        largest_notional = max(
            factor
            for leg in product.legs
            for factor in (leg.notional_factor, *(step.value for step in leg.notional_steps))
        )
        value = MOST_VALUE_PER_YEAR * largest_notional * coupons / minor_unit(product.currency)
        total += value if is_new else MOST_MOVE * value
    return ceil(total)
