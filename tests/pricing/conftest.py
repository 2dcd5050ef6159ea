import pytest

from benchmarks.quantlib_loop import quantlib_market
from tests.pricing.books import market


@pytest.fixture(scope="module")
def dollars():
    """A made-up USD market, as QuantLib bootstraps it. Ours is its `.market`."""
    with quantlib_market(market("USD-SOFR", "USD-LIBOR-3M", "USD-LIBOR-6M")) as quantlib:
        yield quantlib
