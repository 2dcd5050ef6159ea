"""Payments leg by leg, and the fixings that they and values need."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from pricing import PricingError, payments_between, project
from pricing.dates.days import to_day
from pricing.history import published_by
from pricing.layout.leg_tables import Window
from pricing.valuation.instalments import Instalments, NoForecast
from tests.pricing.books import CONVENTIONS, TODAY, WITHIN, book, market, random_book, swap

INDICES = ("USD-SOFR", "USD-LIBOR-3M", "KRW-CD-3M", "BRL-CDI")


def test_instalments_add_up_to_the_payments_and_are_nan_until_fixed():
    products = [
        *map(swap, INDICES),
        swap("USD-LIBOR-3M", "0.001", float_payment_frequency="6M", compounding="flat"),
    ]
    contracts, on = random_book(1, products, 200, longest_years=3), market(*INDICES)
    after, today = date(2020, 4, 1), to_day(TODAY)
    found = Instalments(contracts, CONVENTIONS, Window(to_day(after), today + 400))
    past = found.payment <= today
    flows = payments_between(contracts, on, after, TODAY)
    amounts = found.amounts(past, on.history, NoForecast())
    assert len(flows) > 50
    assert np.bincount(found.position, amounts, 200) == pytest.approx(
        np.bincount(flows.group, flows.amount, 200), **WITHIN
    )
    floats_later = (found.leg == 2) & (found.payment > today + 200)
    assert np.isnan(found.amounts(floats_later, on.history, NoForecast())[floats_later]).all()


@pytest.mark.parametrize(
    ("index", "holiday", "awaited"),
    [
        ("USD-SOFR", date(2021, 4, 2), date(2021, 4, 1)),
        ("GBP-SONIA", date(2026, 12, 28), date(2026, 12, 24)),
        ("JPY-TONA", date(2026, 5, 6), date(2026, 5, 1)),
        ("BRL-CDI", date(2021, 2, 16), date(2021, 2, 12)),
    ],
)
@pytest.mark.parametrize("terms", [{}, {"lookback": 1}, {"lockout": 2}])
def test_a_holiday_needs_every_overnight_rate_but_the_last(index, holiday, awaited, terms):
    on = market(index, day=holiday)
    published = published_by(holiday, CONVENTIONS, on.fixings)
    assert set(on.fixings[index]) - set(published[index]) == {awaited}
    start = awaited.replace(month=awaited.month - 1, day=1)
    contract = book((swap(index, **terms), start, start.replace(year=start.year + 1), 0.01))

    def value(fixings):
        return project(contract, replace(on, fixings=fixings)).present_values()[0]

    # The made-up curve is within half a percent of the made-up fixings, for six nights at most.
    assert value(published) == pytest.approx(value(on.fixings), abs=1e6 * 0.005 * 6 / 360)
    *_, last = kept = dict(sorted(published[index].items()))
    del kept[last]
    with pytest.raises(PricingError, match=f"{index} fixing for {last} is missing"):
        value(published | {index: kept})


def test_a_missing_fixing_of_an_index_that_has_ceased_says_so():
    contract = book((swap("EUR-EONIA"), date(2021, 12, 1), date(2022, 2, 1), 0.01))
    with pytest.raises(PricingError, match=r"is missing\..* EUR-EONIA ceased on 2021-12-31"):
        payments_between(contract, market("EUR-EONIA"), date(2022, 1, 1), date(2022, 3, 1))
