from decimal import Decimal

import numpy as np
import pytest

from backoffice.bulk import fetch
from clearing.rules import units


@pytest.mark.parametrize(
    ("amount", "cents", "rate", "rate_units"),
    [
        ("1.50", 150, "0.01", 100_000_000),
        ("-0.01", -1, "-0.0000000001", -1),
        ("999999999999999.99", 10**17 - 1, "9999999.9999999999", 10**17 - 1),
    ],
)
def test_python_and_sql_convert_exactly_and_alike(db, amount, cents, rate, rate_units):
    amount, rate = Decimal(amount), Decimal(rate)
    assert (units.in_cents(amount), units.in_rate_units(rate)) == (cents, rate_units)
    assert (units.from_cents(cents), units.from_rate_units(rate_units)) == (amount, rate)
    query = f"SELECT {units.cents_sql('%s::numeric')}, {units.rate_units_sql('%s::numeric')}"
    assert fetch(query, [amount, rate]) == [(cents, rate_units)]


def test_a_million_at_two_percent_is_a_coupon_of_twenty_thousand():
    cents, rate_units = np.array([100_000_000]), np.array([200_000_000])
    assert units.from_coupon_units(cents[0] * rate_units[0]) == 20_000
    assert units.float_amounts(cents).tolist() == [1e6]
    assert units.float_rates(rate_units).tolist() == [0.02]
