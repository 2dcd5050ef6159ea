"""What the approver of a cancellation is shown, against what the ledger then holds."""

from datetime import date
from decimal import Decimal

from clearing.admin.cancellations import cancel_when_approved
from clearing.models import Entry
from clearing.operations import business_days
from clearing.operations.cancellations import cancel_trade
from tests.margin.closes import SEASONED, close, fridays_coupon, posted
from tests.support.books import trade

KINDS = Entry.Kind.VARIATION_MARGIN, Entry.Kind.COUPON, Entry.Kind.FEE


def shown():
    approval = cancel_when_approved.request(trade_id="T", reason="Booked twice")
    rows = approval.totals[1]["rows"]
    return {code: [Decimal(cell.replace(",", "")) for cell in cells] for code, _, *cells in rows}


def test_the_approver_sees_the_cash_that_the_next_close_gives_back(market):
    trade(
        "ALPHA-H", "BETA-H", trade_id="T", fees=((date(2020, 10, 15), Decimal(1000)),), **SEASONED
    )
    assert shown() == {"ALPHA-H": [0] * 4, "BETA-H": [0] * 4}
    close()
    close(date(2020, 10, 15))  # It posts Friday's coupon, and leaves that out of the value.
    business_days.open_day(friday := date(2020, 10, 16))
    before, cash = posted("ALPHA-H"), shown()
    assert cash["ALPHA-H"][1:3] == [-fridays_coupon(), 1000]
    assert cash["ALPHA-H"][0] == -before[Entry.Kind.VARIATION_MARGIN] != 0
    cancel_trade("T", "Booked twice")
    close()
    for code, amounts in cash.items():
        moved = posted(code, journal__business_date=friday)
        assert amounts == [*(moved[kind] for kind in KINDS), sum(moved[kind] for kind in KINDS)]
