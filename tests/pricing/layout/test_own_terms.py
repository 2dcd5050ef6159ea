"""Products with steps or agreed dates of their own share a batch, and nothing else."""

from datetime import date
from decimal import Decimal

from pricing import Step, check_dates, compression_ids, project
from pricing.layout.batches import batches
from tests.pricing.books import CONVENTIONS, TODAY, book, market, swap

LIBOR, START, END = "USD-LIBOR-3M", date(2020, 1, 8), date(2026, 8, 19)


def bespoke(n, **more):
    days = [date(2021 + year, 1 + n, 15) for year in range(n + 1)]
    return swap(
        LIBOR,
        f"0.00{n}",
        first_regular_date=date(2020, 2 + n, 10 + n),
        notional_steps=tuple(Step(day, Decimal(day.year - 2020 + n) / 10) for day in days),
        rate_steps=(Step(days[-1], Decimal(n) / 100),),
        **more,
    )


def test_each_keeps_its_own_steps_and_stub_in_a_shared_batch():
    products = [bespoke(n, zero_coupon=once) for n in (3, 0, 4, 1) for once in (False, True)]
    together = book(*((product, START, END, 0.01) for product in products))
    assert len(list(batches(together))) == 2

    def results(portfolio):
        values = project(portfolio, market(LIBOR)).present_values()
        return list(zip(values, compression_ids(portfolio, CONVENTIONS, TODAY), strict=True))

    alone = [results(together.take([position]))[0] for position in range(len(together))]
    assert results(together) == alone
    assert len(set(alone)) == len(alone)


def test_a_wrong_agreed_date_is_laid_at_its_own_contract():
    days = (date(2027, 1, 1), date(2020, 3, 2), date(2019, 1, 1))
    contracts = book(*((swap(LIBOR, first_regular_date=day), START, END, 0) for day in days))
    assert check_dates(contracts, CONVENTIONS) == {
        0: "The first regular date 2027-01-01 is outside the swap's dates.",
        2: "The first regular date 2019-01-01 is outside the swap's dates.",
    }
