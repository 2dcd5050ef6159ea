"""Orders, exports, statements and the API agree on the day on which money moves."""

from datetime import date

import pytest

from backoffice.scope import Scope
from backoffice.verification import breaches
from clearing.operations import business_days
from clearing.operations.holidays import NewHoliday, add_holidays
from reporting import operations
from reporting.api.payments import PaymentOrderSerializer
from reporting.models import PaymentOrder
from reporting.operations import issue_orders, send_orders
from reporting.readers import orders
from reporting.readers.statements import statement
from tests.reporting.bank import DUE, answer, booking, open_breaks, post, sent_orders, status
from tests.reporting.schemas import texts
from tests.support import rows
from tests.support.books import TODAY

FRIDAY, MONDAY = date(2020, 10, 16), date(2020, 10, 19)

pytestmark = pytest.mark.usefixtures("house")


@pytest.fixture
def exported(novate):
    def by_day():
        return {
            row["value_date"]: row["amount"]
            for day in (DUE, FRIDAY, MONDAY)
            for row in rows(novate("export", "settlement", "--date", day, "--member", "ALPHA"))
        }

    return by_day


def declare(day):
    add_holidays([NewHoliday("USNY", day)])


def stated(day):
    return [line.value_date for line in statement(day, Scope("ALPHA")) if line.section == "payment"]


def message_dates(day):
    return [texts(xml, "IntrBkSttlmDt")[0] for _, xml in orders.messages_for(day)]


def test_cash_posted_for_a_late_holiday_is_shown_on_the_next_business_day(exported):
    post({"ALPHA-H": 100, "BETA-H": -100})
    post({"ALPHA-H": 7, "BETA-H": -7}, due=FRIDAY)
    declare(DUE)
    for _ in ("before it is ordered", "after"):
        assert exported() == {"2020-10-16": "107.00"}
        assert stated(TODAY) == [FRIDAY, FRIDAY]
        assert (message_dates(DUE), message_dates(FRIDAY)) == ([], ["2020-10-16"] * 4)
        operations.net_payments(TODAY, FRIDAY)
        operations.send_payments(TODAY)


def test_an_order_sent_for_a_day_that_is_then_shut_is_expected_on_the_next(exported):
    pay, _ = sent_orders()
    business_days.open_day(DUE)
    declare(DUE)
    operations.net_payments(DUE, FRIDAY)
    operations.send_payments(DUE)
    assert (PaymentOrder.objects.count(), open_breaks()) == (2, [])
    assert exported() == {"2020-10-16": "100.00"}
    assert PaymentOrderSerializer(pay).data["settlement_date"] == FRIDAY
    business_days.open_day(FRIDAY)
    assert stated(FRIDAY) == [FRIDAY]
    answer(booking(pay.reference, "100", day=FRIDAY))
    assert open_breaks() == breaches() == []
    assert exported() == {"2020-10-16": "100.00"}
    operations.send_payments(FRIDAY)
    assert open_breaks() == ["late"]  # BETA's, which the bank has not confirmed.


def test_an_order_settled_before_its_day_was_shut_stays_on_that_day(exported):
    pay, _ = sent_orders()
    business_days.open_day(DUE)
    answer(booking(pay.reference, "100"))
    declare(DUE)
    assert exported() == {"2020-10-15": "100.00"}


def test_an_order_issued_again_counts_once_on_its_new_day(exported):
    pay, _ = sent_orders()
    business_days.open_day(DUE)
    declare(DUE)
    answer(status(pay, "RJCT"))
    business_days.open_day(MONDAY)
    issue_orders.reissue(pay.reference)
    send_orders.send_waiting()
    assert exported() == {"2020-10-19": "100.00"}
    assert breaches() == []
