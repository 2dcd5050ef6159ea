import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command

from backoffice.errors import Refusal
from backoffice.verification import breaches
from clearing.api.feed import FeedItemSerializer
from clearing.operations import business_days, feed
from reporting import operations
from reporting.models import BankMessage, BankStatement, Break, PaymentOrder
from reporting.operations import breaks
from reporting.operations.issue_orders import reissue
from reporting.readers import cash_book
from reporting.readers.payment_dates import PaymentDates
from reporting.readers.unpaid import unpaid_cash
from reporting.rules.settlement.bank_messages import read_messages
from tests.reporting.bank import (
    DUE,
    answer,
    bank_statement,
    booking,
    entry,
    open_breaks,
    payment_return,
    sent_orders,
    state_of,
    status,
)
from tests.reporting.schemas import assert_valid, texts
from tests.support import rows
from tests.support.books import TODAY

FRIDAY, MONDAY, TUESDAY = (date(2020, 10, day) for day in (16, 19, 20))


@pytest.fixture
def sent(house):
    return sent_orders()


def paid_on(day):
    return [(net.amount, net.irrevocable) for net in PaymentDates().payments_on(day, "ALPHA")]


def book(day):
    return [(line.item, line.amount) for line in cash_book.lines_on(day)]


def test_a_returned_payment_is_paid_again_once_and_the_statements_agree(
    sent, house, novate, outbox
):
    pay, collect = sent
    answer(status(pay, "ACSC"))
    answer(bank_statement(DUE, 1000, 1000, entry(pay, -100), entry(collect, 100)))
    business_days.open_day(FRIDAY)
    for _ in range(2):
        answer(payment_return(pay, 100, day=FRIDAY))
    answer(booking(pay.reference, 100, "CRDT", FRIDAY))
    assert (state_of(pay), open_breaks(), paid_on(DUE)) == ("returned", ["returned"], [(100, 0)])
    assert [each.amount for each in unpaid_cash([house["ALPHA-H"].pk], FRIDAY)] == [100]

    for is_repeat in (False, True):
        said = io.StringIO()
        call_command("payment", "reissue", pay.reference, stdout=said, stderr=said)
        assert ("no new order" in said.getvalue()) == is_repeat
        assert ("goes at the next close" in said.getvalue()) != is_repeat
        novate("payment", "send")
        operations.net_payments(FRIDAY, MONDAY)
    again = PaymentOrder.objects.get(replaces=pay)
    assert (len(list(outbox.glob("payments/*"))), again.uetr != pay.uetr) == (3, True)
    answer(bank_statement(FRIDAY, 1000, 1000, entry(pay, 100, "RRTN"), entry(again, -100)))

    assert (reissue(pay.reference), state_of(again)) == (again, "irrevocable")
    assert (paid_on(DUE), paid_on(FRIDAY)) == ([], [(100, 100)])
    assert unpaid_cash([house["ALPHA-H"].pk], FRIDAY) == open_breaks() == breaches() == []
    found = rows(novate("export", "cash-book", "--date", FRIDAY))
    assert [(row["item"], row["member"], row["amount"]) for row in found] == [
        ("book opening", "", "1000.00"),
        ("return", "ALPHA", "100.00"),
        ("order", "ALPHA", "-100.00"),
        ("book closing", "", "1000.00"),
        ("in open breaks", "", "0.00"),
        ("unexplained", "", "0.00"),
        ("bank closing", "", "1000.00"),
    ]


def test_each_partial_return_is_paid_again_for_its_own_amount(sent, house):
    pay = sent[0]
    answer(payment_return(pay, "30.01"))
    assert (state_of(pay), paid_on(DUE)) == ("irrevocable", [(100, Decimal("69.99"))])
    assert [u.amount for u in unpaid_cash([house["ALPHA-H"].pk], TODAY)] == [Decimal("30.01")]
    assert (
        Break.objects.get().detail == "The bank returned USD 30.01 of 100.00: AC04 (account closed)"
    )
    first = reissue(pay.reference)
    answer(payment_return(pay, "25.01", "R2", charges=5))
    second = reissue(pay.reference)
    assert [first.amount, second.amount] == [Decimal("30.01")] * 2
    operations.send_payments(TODAY)
    answer(status(first, "ACSC"))
    answer(status(second, "ACSC"))
    assert (paid_on(DUE), open_breaks(), breaches()) == ([(100, 100)], ["charge"], [])
    PaymentOrder.objects.filter(pk=pay.pk).update(returned=99)
    assert "is returned, and the bank says less" in breaches()[0]
    second.pk, second.reference, second.uetr, second.amount = None, "EXTRA", "0" * 32, 40
    second.save()
    assert any("100.02 of order" in breach for breach in breaches())


def test_an_entry_that_comes_before_its_return_is_explained_by_it(sent):
    collect = sent[1]
    answer(bank_statement(DUE, 0, 0, entry(collect, 100), entry(collect, -100)))
    assert open_breaks() == ["short"]
    with pytest.raises(Refusal, match="Only a rejected order or a return"):
        reissue(collect.reference)
    answer(payment_return(collect, 100))
    assert (open_breaks(), reissue(collect.reference).amount) == (["returned"], -100)


def test_a_member_hears_of_its_own_failed_payments(sent):
    pay, collect = sent
    answer(payment_return(pay, 30))
    answer(status(collect, "RJCT"))
    alpha, beta = (feed.read(code, 0, 10).items[1:] for code in ("ALPHA", "BETA"))
    assert [(item.type, item.amount) for item in beta] == [("payment-rejected", -100)]
    [told] = FeedItemSerializer(alpha, many=True).data
    assert (told["type"], told["payment"]["amount"]) == ("payment-returned", "30.00")
    assert told["payment"]["description"].startswith(f"Net settlement {pay}, house side. The bank")


def test_the_bank_may_quote_only_the_instruction_id_or_the_return_id(sent):
    answer(booking(texts(sent[0].message, "InstrId")[0], 100))
    assert state_of(sent[0]) == "irrevocable"
    answer(payment_return(sent[0], 100, "BACK-7"))
    answer(booking("BACK-7", 100, "CRDT"))
    assert open_breaks() == ["returned"]


def test_what_the_bank_confirmed_and_left_off_its_statement_is_a_gap(sent):
    pay, collect = sent
    answer(bank_statement(DUE, 0, 100, entry(collect, 100)))
    answer(status(pay, "ACSC"))
    gap = Break.objects.get()
    assert (gap.cause, gap.gap) == ("balance", 100)
    assert gap.detail.endswith(f"It lacks what the bank had confirmed: {pay} (-100.00).")
    answer(payment_return(pay, 40, day=FRIDAY))
    answer(bank_statement(FRIDAY, 100, 0, entry(pay, -100)))
    gap = Break.objects.get(cause="balance", resolved_at=None)
    assert (gap.statement.day, gap.gap) == (FRIDAY, -40)
    answer(bank_statement(FRIDAY, 100, 40, entry(pay, -100), entry(pay, 40)))
    assert (open_breaks(), BankStatement.objects.count()) == (["returned"], 2)


def test_the_book_takes_a_charge_or_a_gap_when_staff_resolve_it(house, novate):
    answer(bank_statement(DUE, 500, 485, entry("FEE", -10, "CHRG")))
    assert book(DUE)[1:4] == [("book closing", 500), ("in open breaks", -10), ("unexplained", -5)]
    listed = rows(novate("export", "breaks"))
    assert [row["cause"] for row in listed] == ["charge", "balance"]
    for row in listed:
        novate("payment", "resolve", row["break"], "--note", "Agreed with the bank")
    answer(bank_statement(FRIDAY, 485, 485))
    assert book(DUE)[1:4] == [("charge", -10), ("accepted difference", -5), ("book closing", 485)]
    assert (book(FRIDAY)[0], open_breaks()) == (("book opening", 485), [])


def test_a_missing_statement_is_a_break_until_it_comes(house):
    answer(bank_statement(DUE, 0, 0))
    operations.send_payments(FRIDAY)
    assert open_breaks() == []
    assert "1 bank statement is newly missing" in operations.send_payments(MONDAY)
    business_days.open_day(TUESDAY)
    answer(bank_statement(MONDAY, 7, 7))
    missing = Break.objects.get()
    assert missing.detail == (
        "There is no statement for 2020-10-16, on USD account 55501. "
        "The next opens USD 7.00 above the balance brought forward."
    )
    breaks.resolve(missing.pk, "The bank cannot find it.")
    answer(bank_statement(FRIDAY, 0, 7, entry("INTEREST", 7)))
    assert (open_breaks(), dict(book(MONDAY))["unexplained"]) == (["unmatched"], 0)


def test_only_the_houses_account_is_reconciled(house, settings):
    settings.BANK_ACCOUNTS = ["USD:DOLLUS33:ab12"]
    answer(bank_statement(DUE, 1, 2))
    answer(bank_statement(DUE, 3, 3, account="AB 12"))
    assert "account 55501, and the house's is AB12" in Break.objects.get().detail
    assert book(DUE)[0] == ("book opening", 3)


def test_a_statement_that_the_first_release_stored_is_not_taken_again(house):
    xml = bank_statement(DUE, 0, 7, entry("A", 7, "RRTN"))
    xml = xml.replace(texts(xml, "MsgId")[0], "OLD")
    digest = "62b828af230f1f0050be7348c5f9061daedceb089844ce0aba2af395985431b1"
    BankMessage.objects.create(digest=digest)
    assert (answer(xml).skipped, read_messages(xml.encode())[0].digest != digest) == (1, True)


def test_the_test_banks_messages_fit_the_schemas():
    assert_valid(
        payment_return(PaymentOrder(uetr="7a562c67-ca16-48ba-b074-65581be6f001"), 1, charges=1)
    )
    assert_valid(bank_statement(DUE, 0, 7, entry("A", 7, "RRTN")))
