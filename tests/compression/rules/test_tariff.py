from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from compression.rules.tariff import Band, Tariff, Tier, last_quarter

TARIFF = Tariff(
    bands=[Band(0, Decimal(10)), Band(5, Decimal(40)), Band(1, Decimal(20))],
    tiers=[Tier(750, Decimal(25)), Tier(0, Decimal(75)), Tier(250, Decimal(50))],
)


@pytest.mark.parametrize(("trades", "fee"), [(0, 75), (749, 75), (750, 50), (2249, 50), (2250, 25)])
def test_the_processing_fee_follows_the_quarters_monthly_average(trades, fee):
    assert TARIFF.processing_fee(trades) == fee


def test_the_registration_fee_follows_the_years_left_to_run():
    maturities = np.array(["2021-10-14", "2021-10-15", "2025-10-14", "2040-01-01"], "datetime64[D]")
    assert TARIFF.registration_fees(maturities, date(2020, 10, 14)) == 10 + 20 + 20 + 40


@pytest.mark.parametrize("today", [date(2021, 1, 1), date(2021, 3, 31)])
def test_the_last_quarter_is_the_calendar_quarter_before(today):
    assert last_quarter(today) == (date(2020, 10, 1), date(2020, 12, 31))
