from datetime import date
from decimal import Decimal
from threading import Thread

import pytest
from django.db import DatabaseError, connection, transaction

from backoffice.bulk import fetch
from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.outbox import Parcel
from backoffice.verification import breaches
from clearing.models import Member
from clearing.operations import business_days
from clearing.policies import CHECKS
from reporting import operations
from reporting.models import PaymentOrder
from reporting.operations import breaks, send_orders
from reporting.policies import PAYMENT_SERVICE
from reporting.readers.payment_dates import PaymentDates
from tests.reporting.bank import DUE, answer, open_breaks, post, sent_orders, state_of, status
from tests.reporting.schemas import assert_valid, texts
from tests.support import rows
from tests.support.books import TODAY

pytestmark = pytest.mark.usefixtures("house")


def files(outbox):
    return {path.name: path.read_text() for path in outbox.glob("payments/*")}


def ordered():
    return list(PaymentOrder.objects.order_by("pk").values_list("member__code", "amount"))


def test_cash_nets_by_member_side_currency_and_value_date(novate):
    post({"ALPHA-H": 100, "ALPHA-C1": -30, "ALPHA-C2": "-5.01", "ALPHA-S": 2, "BETA-H": -67})
    post({"ALPHA-H": -40, "BETA-H": 67, "GAMMA-H": -27}, kind="coupon")
    post({"ALPHA-H": 7, "BETA-N1": -7}, currency="EUR")
    post({"ALPHA-H": 1, "BETA-H": -1}, due=date(2020, 10, 16))
    post({"ALPHA-H": -1000}, kind="collateral")
    found = rows(novate("export", "settlement", "--date", DUE))
    assert [(r["member"], r["side"], r["currency"], r["amount"]) for r in found] == [
        ("ALPHA", "client", "USD", "-33.01"),
        ("ALPHA", "house", "EUR", "7.00"),
        ("ALPHA", "house", "USD", "60.00"),
        ("BETA", "client", "EUR", "-7.00"),
        ("GAMMA", "house", "USD", "-27.00"),
    ]
    own = rows(novate("export", "settlement", "--date", DUE, "--member", "GAMMA"))
    assert [row["member"] for row in own] == ["GAMMA"]


def test_an_order_waits_for_the_close_before_its_value_date():
    later = date(2020, 10, 16)
    post({"ALPHA-H": 5, "BETA-H": -5}, due=later)
    operations.net_payments(TODAY, DUE)
    assert ordered() == []
    business_days.open_day(DUE)
    post({"ALPHA-H": 2, "BETA-H": -2}, due=later)
    operations.net_payments(DUE, later)
    operations.net_payments(DUE, later)
    assert ordered() == [("ALPHA", 7), ("BETA", -7)]


def test_cash_posted_after_its_value_date_was_ordered_gets_a_further_order():
    sent_orders()
    business_days.open_day(date(2020, 10, 20))
    post({"GAMMA-H": 1, "DELTA-H": -1}, due=date(2020, 10, 21))
    operations.net_payments(date(2020, 10, 20), date(2020, 10, 21))
    post({"ALPHA-H": -30, "BETA-H": 30})
    assert breaches() == []
    operations.net_payments(date(2020, 10, 20), date(2020, 10, 21))
    assert ordered()[4:] == [("ALPHA", -30), ("BETA", 30)]
    assert PaymentOrder.objects.latest("pk").settlement_date == date(2020, 10, 20)
    assert breaches() == []


def test_orders_reach_the_outbox_and_fit_the_schemas(outbox):
    pay, collect = sent_orders()
    assert files(outbox) == {
        f"{pay}-pacs009.xml": pay.message,
        f"{collect}-pacs010.xml": collect.message,
    }
    assert (pay.state, collect.state) == ("sent", "sent")
    assert texts(pay.message, "Cdtr/FinInstnId/BICFI") == ["ALPHUS33XXX"]
    assert_valid(pay.message)
    assert_valid(collect.message)


@pytest.mark.parametrize("dies_in", ["bulk_update", "deliver", "_mark_sent", "discard"])
def test_each_order_is_delivered_once_wherever_the_sender_dies(outbox, monkeypatch, dies_in):
    def die(*_, **__):
        raise KeyboardInterrupt

    def collect():
        taken.extend(files(outbox))
        for path in outbox.glob("payments/*"):
            path.unlink()

    taken = []
    post({"ALPHA-H": 1, "BETA-H": -1})
    operations.net_payments(TODAY, DUE)
    owner = {"bulk_update": type(PaymentOrder.objects), "_mark_sent": send_orders}.get(
        dies_in, Parcel
    )
    with monkeypatch.context() as patch:
        patch.setattr(owner, dies_in, die)
        with pytest.raises(KeyboardInterrupt):
            operations.send_payments(TODAY)
    for _ in range(2):
        collect()
        operations.send_payments(TODAY)
    assert len(taken) == len(set(taken)) == 2
    assert set(PaymentOrder.objects.values_list("state", flat=True)) == {"sent"}


def test_the_most_specific_instruction_applies(settings):
    settings.BANK_ACCOUNTS = ["EUR:EURODEFF:1", "USD:DOLLUS33:777"]
    load_records(
        "settlement-instructions",
        [
            {"member": "ALPHA", "bic": "AAAAUS33"},
            {"member": "ALPHA", "currency": "usd", "bic": "BBBBUS33", "account": "12 34"},
            {"member": "ALPHA", "side": "client", "bic": "CCCCUS33"},
        ],
    )
    post({"ALPHA-C1": 1})
    post({"ALPHA-H": 2}, currency="GBP")
    house, gbp, client, _ = sent_orders()
    payees = [texts(o.message, "Cdtr/FinInstnId/BICFI") for o in (house, gbp, client)]
    assert payees == [["BBBBUS33"], ["AAAAUS33"], ["CCCCUS33"]]
    assert texts(house.message, "Othr/Id") == ["777", "1234"]
    assert texts(house.message, "To/FIId/FinInstnId/BICFI") == ["DOLLUS33"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"member": "NOBODY"}, "row 2, column member: there is no member NOBODY"),
        ({"bic": "NOPE"}, "column bic: “NOPE” is not a valid BIC"),
        ({"account": "DE89370400440532013001"}, "not a valid IBAN"),
        ({"member": "ALPHA", "bic": "BBBBUS33"}, "row 1 gives other details"),
    ],
)
def test_bad_instructions_are_refused(row, cause):
    good = {"member": "ALPHA", "bic": "AAAAUS33"}
    with pytest.raises(Refusal, match=cause):
        load_records("settlement-instructions", [good, good | {"member": "BETA"} | row])
    assert not Member.objects.get(code="ALPHA").settlement_instructions.exists()


def test_an_order_with_nowhere_to_go_is_held_without_stopping_the_rest():
    Member.objects.filter(code="ALPHA").update(bic="")
    held, other = sent_orders()
    operations.send_payments(TODAY)
    assert (held.state, other.state, open_breaks()) == ("issued", "sent", ["held"])
    load_records("settlement-instructions", [{"member": "ALPHA", "bic": "AAAAUS33"}])
    business_days.open_day(date(2020, 10, 19))
    send_orders.send_waiting()
    assert (state_of(held), open_breaks()) == ("sent", [])
    assert texts(held.message, "IntrBkSttlmDt") == ["2020-10-19"]


def test_an_order_that_breaks_a_usage_rule_waits_until_it_is_mended_or_let_through():
    def instruct(member, account):
        row = {"member": member, "bic": "AAAAUS33", "account": account}
        load_records("settlement-instructions", [row])

    CHECKS.set("enforce")
    PAYMENT_SERVICE.set(" Swift.CBPRplus.04")
    instruct("ALPHA", "12//34")
    instruct("BETA", "56/")
    mended, waived = sent_orders()
    assert (mended.state, waived.state, open_breaks()) == ("issued", "issued", ["unfit"] * 2)
    assert "CdtrAcct/Id/Othr/Id is '12//34'" in mended.breaks.get().detail
    instruct("ALPHA", "1234")
    breaks.resolve(waived.breaks.get().pk, "The bank takes this number.")
    send_orders.send_waiting()
    assert (state_of(mended), state_of(waived), open_breaks()) == ("sent", "sent", [])
    assert texts(mended.message, "BizSvc") == ["swift.cbprplus.04"]
    CHECKS.set("warn")
    post({"BETA-H": 1})
    operations.net_payments(TODAY, DUE)
    assert (send_orders.send_waiting(), open_breaks()) == ("1 order sent, 0 held.", ["unfit"])


def test_unsent_orders_are_dated_without_a_query_for_each(django_assert_num_queries):
    post({"ALPHA-H": 1, "BETA-H": 2, "GAMMA-H": -3})
    operations.net_payments(TODAY, DUE)
    dates = PaymentDates()
    with django_assert_num_queries(1):
        assert len(dates.orders_on(DUE)) == 3


def test_a_draft_has_the_identifiers_of_the_order_that_follows(novate, tmp_path):
    post({"ALPHA-H": 1})
    novate("export", "payment-messages", "--date", DUE, "--output", tmp_path / "before")
    [draft] = (tmp_path / "before").iterdir()
    assert not PaymentOrder.objects.exists()
    operations.net_payments(TODAY, DUE)
    operations.send_payments(TODAY)
    novate("export", "payment-messages", "--date", DUE, "--output", tmp_path / "after")
    [copy] = (tmp_path / "after").iterdir()
    assert draft.name == f"draft-{copy.name}"
    assert texts(draft.read_text(), "UETR") == texts(copy.read_text(), "UETR")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE reporting_paymentorder SET state = 'sent' WHERE state = 'irrevocable'",
        "UPDATE reporting_paymentorder SET answered_at = NULL WHERE state = 'irrevocable'",
        "UPDATE reporting_paymentorder SET amount = 1 WHERE state = 'sent'",
        "UPDATE reporting_paymentorder SET message = 'other' WHERE state = 'sent'",
        "UPDATE reporting_paymentorder SET state = 'issued' WHERE state = 'sent'",
        "UPDATE reporting_paymentorder SET settlement_date = '2021-01-04' WHERE state = 'sent'",
        "DELETE FROM reporting_paymentorder",
        "SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE reporting_paymentorder CASCADE",
    ],
)
def test_sql_cannot_undo_an_order(statement):
    answer(status(sent_orders()[0], "ACSC"))
    with pytest.raises(DatabaseError, match=r"(?i)cannot|has gone"), transaction.atomic():
        fetch(statement)


def test_verify_finds_orders_that_nothing_explains():
    pay, _ = sent_orders()
    PaymentOrder.objects.filter(pk=pay.pk).update(state="irrevocable")
    pay.pk, pay.reference, pay.uetr, pay.amount = None, "EXTRA", "0" * 32, Decimal(5)
    pay.save()
    found = "\n".join(breaches())
    assert "come to 105.00 USD, and the ledger to 100.00" in found
    assert "is irrevocable, and no bank message says so" in found


@pytest.mark.django_db(transaction=True)
def test_workers_that_race_order_and_send_once(outbox):
    def work():
        operations.net_payments(TODAY, DUE)
        operations.send_payments(TODAY)
        connection.close()

    post({"ALPHA-H": 1, "BETA-H": -1})
    workers = [Thread(target=work) for _ in range(4)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert ordered() == [("ALPHA", 1), ("BETA", -1)]
    assert len(files(outbox)) == 2
