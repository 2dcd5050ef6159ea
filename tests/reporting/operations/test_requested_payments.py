from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Conflict, Refusal
from backoffice.verification import breaches
from clearing import signals
from clearing.models import Account, Member, PaymentRequest
from clearing.operations.payment_requests import (
    request_payment,
    take_out_of_settlement,
    withdraw_request,
)
from reporting import operations
from reporting.models import PaymentOrder
from reporting.operations.issue_orders import reissue
from reporting.readers.payment_dates import PaymentDates
from reporting.readers.unpaid import unpaid_cash
from tests.reporting.bank import (
    DUE,
    answer,
    open_breaks,
    payment_return,
    post,
    sent_orders,
    state_of,
    status,
)
from tests.support.books import TODAY

pytestmark = pytest.mark.usefixtures("house")


def member(code):
    return Member.objects.get(code=code).pk


def call(reference="call-1", amount=-500, due=DUE, **options):
    terms = member("ALPHA"), "house", "USD", Decimal(amount), due
    return request_payment("margin-call", reference, *terms, **options)


def close():
    operations.net_payments(TODAY, DUE)
    return operations.send_payments(TODAY)


@pytest.fixture
def heard():
    found = []

    def listen(signal, request, amount, **_):
        word = "confirmed" if signal is signals.payment_confirmed else "failed"
        found.append((word, amount, request.state, request.paid))

    signals.payment_confirmed.connect(listen)
    signals.payment_failed.connect(listen)
    yield found
    signals.payment_confirmed.disconnect(listen)
    signals.payment_failed.disconnect(listen)


def test_a_request_has_an_order_of_its_own_and_hears_each_answer(heard):
    request, later = call(), call("call-2", due=date(2020, 10, 20))
    assert call() == request
    with pytest.raises(Conflict, match="on other terms"):
        call(amount=-501)
    post({"ALPHA-H": 100, "BETA-H": -100})
    close()
    close()
    order = request.orders.get()
    assert (order.amount, order.state, later.orders.count()) == (-500, "sent", 0)
    assert "Margin call ALPHA house" in order.message
    assert [net.amount for net in PaymentDates().payments_on(DUE)] == [100, -100]
    assert not withdraw_request(request, "Too late.")
    answer(status(order, "RJCT"))
    again = reissue(order.reference)
    close()
    answer(status(again, "ACSC"))
    answer(status(again, "ACSC"))
    assert heard == [("failed", 0, "failed", 0), ("confirmed", -500, "confirmed", -500)]
    assert breaches() == []


def test_a_request_hears_of_a_return_and_of_its_being_paid_again(heard):
    request = call()
    close()
    order = request.orders.get()
    answer(payment_return(order, 200))
    again = reissue(order.reference)
    close()
    answer(status(again, "ACSC"))
    assert heard == [
        ("confirmed", -500, "confirmed", -500),
        ("failed", -200, "failed", -300),
        ("confirmed", -200, "confirmed", -500),
    ]
    assert breaches() == []
    PaymentRequest.objects.update(paid=-1)
    assert "with -1.00 paid, and its orders are for -500.00" in breaches()[0]


def test_an_urgent_request_goes_alone_when_it_commits(django_capture_on_commit_callbacks, outbox):
    post({"ALPHA-H": 100, "BETA-H": -100})
    operations.net_payments(TODAY, DUE)
    with django_capture_on_commit_callbacks(execute=True):
        request = call(due=TODAY, at_once=True)
    assert [path.name for path in outbox.glob("payments/*")] == [
        f"{request.orders.get()}-pacs010.xml"
    ]


def test_a_withdrawn_request_is_never_paid():
    rejected = call("rejected")
    close()
    answer(status(rejected.orders.get(), "RJCT"))
    for request in (rejected, call("unordered"), call("unsent", at_once=True)):
        assert withdraw_request(request, "The margin is covered.")
    assert close().startswith("0 orders sent, 0 held.")
    with pytest.raises(Refusal, match="was withdrawn: The margin is covered"):
        reissue(rejected.orders.get().reference)
    assert (open_breaks(), breaches()) == ([], [])


def test_a_higher_app_holds_payments_until_it_lets_go():
    def hold(payments, **_):
        return {each.reference: "ALPHA is in default." for each in payments if each.amount > 0}

    signals.payments_leaving.connect(hold)
    try:
        paying, collecting = sent_orders()
    finally:
        signals.payments_leaving.disconnect(hold)
    assert (paying.state, collecting.state) == ("issued", "sent")
    assert paying.breaks.get().detail == "ALPHA is in default."
    close()
    assert (state_of(paying), open_breaks()) == ("sent", [])


def test_a_defaulter_is_taken_out_of_settlement():
    _, rejected = sent_orders()
    answer(status(rejected, "RJCT"))
    post({"BETA-H": -20, "BETA-N1": 30, "GAMMA-H": -10})
    close()
    post({"BETA-H": 7, "GAMMA-H": -7}, due=date(2020, 10, 20))
    taken = take_out_of_settlement(member("BETA"), "The waterfall covered it.")
    assert [payment.amount for payment in taken] == [-100, -20, 7]
    assert take_out_of_settlement(member("BETA"), "Again.") == []
    accounts = Account.objects.filter(member__code="BETA").values_list("pk", flat=True)
    assert [each[3:] for each in unpaid_cash(list(accounts), TODAY)] == [(30, True)]
    assert [net.amount for net in PaymentDates().payments_on(DUE, "BETA")] == [30]
    assert (open_breaks(), breaches()) == ([], [])
    answer(status(PaymentOrder.objects.get(amount=-20), "ACSC"))
    assert open_breaks() == ["conflict"]
