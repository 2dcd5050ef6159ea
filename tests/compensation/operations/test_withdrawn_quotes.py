"""A rate change whose quotes are withdrawn after a step has read them. The figures are made up."""

from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from clearing.operations.business_days import open_day
from clearing.operations.market_data import record_quotes
from clearing.operations.quote_withdrawal import withdraw_quote
from clearing.readers.market_data import quotes_on
from compensation.operations import compensate, register
from compensation.readers.snapshots import Snapshot
from tests.compensation import events
from tests.compensation.events import CODE, EFFECTIVE, VALUATION

OLD, NEW = "USD-FEDFUNDS", "USD-SOFR"


def test_a_withdrawn_quote_takes_its_official_quote_with_it(house):
    events.issue()
    record_quotes({(VALUATION, OLD, "11Y"): Decimal("0.008")})
    before = Snapshot.now(events.advance("compensated"), VALUATION)
    assert "11Y" in quotes_on(VALUATION)[NEW]
    withdraw_quote(VALUATION, OLD, "11Y")
    open_day(EFFECTIVE)
    with pytest.raises(Refusal, match=f"{OLD} quotes have been withdrawn. Run compensate again"):
        register.run(CODE)

    compensate.run(CODE)
    after = Snapshot.now(events.notice(), VALUATION)
    for index in (OLD, NEW):
        assert "11Y" in before.market().quotes[index]
        assert "11Y" not in after.market().quotes[index]
    register.run(CODE)
