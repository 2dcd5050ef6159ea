from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing.rules.money import round_money, share, to_cents


@pytest.mark.parametrize(
    ("value", "currency", "rounded"),
    [
        ("0.125", "USD", "0.13"),
        ("-0.125", "USD", "-0.13"),
        ("0.124", "USD", "0.12"),
        ("-2.5", "JPY", "-3"),
    ],
)
def test_halves_round_away_from_zero(value, currency, rounded):
    assert round_money(Decimal(value), currency) == Decimal(rounded)
    assert to_cents(np.array([float(value)]), currency).tolist() == [Decimal(rounded) * 100]


def test_a_value_that_is_not_a_number_is_never_stored():
    with pytest.raises(ValueError, match="not a number"):
        to_cents(np.array([np.nan]), "USD")


@given(st.integers(-(10**12), 10**12), st.lists(st.integers(1, 10**9), min_size=1, max_size=9))
def test_shares_add_up_and_stay_within_a_cent(cents, weights):
    total = Decimal(cents) / 100
    shares = share(total, dict(enumerate(weights)))
    assert sum(shares.values()) == total
    for key, weight in enumerate(weights):
        assert abs(Fraction(shares[key]) - Fraction(total) * weight / sum(weights)) < Fraction(
            1, 100
        )
