"""What a close says when an index that contracts need has ceased."""

from datetime import date

import pytest

from backoffice.errors import Refusal
from clearing.operations.business_days import open_day
from clearing.operations.registration import register_trades
from novate.end_of_day import close_day
from pricing import standard_conventions, standard_product
from tests.support import books


def test_the_close_says_once_that_it_has_ceased_and_gives_the_remedy(db):
    last, after = date(2023, 6, 30), date(2023, 7, 6)
    books.open_house(last)
    libor = standard_product(standard_conventions(), "USD-LIBOR-3M")
    dates = {"effective_date": after, "maturity_date": date(2025, 7, 6)}
    register_trades([books.ticket(product=libor, trade_date=last, **dates)])
    open_day(after)
    with pytest.raises(Refusal, match="quotes and fixings under the name USD-LIBOR-3M") as refusal:
        close_day()
    assert str(refusal.value).count("USD-LIBOR-3M ceased on") == 1
