"""FRAs that are named by their months, against QuantLib."""

from datetime import date, timedelta

import pytest
import QuantLib as ql

from pricing.quotes.dates import quote_dates
from pricing.quotes.rows import row_tenor
from tests.pricing.books import CONVENTIONS


@pytest.mark.parametrize(("near", "far"), [(0, 3), (3, 6), (1, 7), (12, 18), (1, 2), (0, 1)])
def test_an_fra_has_quantlibs_dates_on_every_day_of_a_year(near, far):
    index = CONVENTIONS.index(f"EUR-EURIBOR-{far - near}M")
    euribor = ql.Euribor(ql.Period(far - near, ql.Months))
    days = (date(2027, 1, 1) + timedelta(n) for n in range(365))
    for day in filter(CONVENTIONS.calendar("EUTA").is_business_day, days):
        with ql.SavedSettings():
            ql.Settings.instance().evaluationDate = ql.Date.from_date(day)
            helper = ql.FraRateHelper(0.02, near, euribor)
            expected = helper.earliestDate().to_date(), helper.pillarDate().to_date()
        tenor = row_tenor(CONVENTIONS, index, day, f"{near}x{far}", None, None)
        dates = quote_dates(CONVENTIONS, index, day, tenor)
        assert (dates.start, dates.end, dates.is_deposit) == (*expected, True)
