from datetime import date

import pytest

from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.verification import breaches
from reporting import operations
from reporting.models import BankItem, BankMessage, Break, PaymentOrder
from reporting.operations import breaks, issue_orders, reconciliation, rehearsal, send_orders
from reporting.rules.settlement.bank_messages import read_messages
from reporting.rules.settlement.elements import MAX_BYTES
from tests.reporting.bank import DUE, answer, booking, open_breaks, sent_orders, state_of, status
from tests.reporting.schemas import assert_valid, shared_path, texts
from tests.support.books import TODAY


@pytest.fixture
def sent(house):
    return sent_orders()


def test_each_kind_of_answer_confirms_an_order(sent):
    pay, collect = sent
    answer(status(pay, "ACSP"))
    assert state_of(pay) == "sent"
    answer(status(pay, "ACSC"))
    answer(booking(pay.reference, "100"))
    answer(booking(pay.reference, "100", statement=True))
    answer(booking(collect.reference, "100.00", "CRDT", statement=True))
    assert (state_of(pay), state_of(collect)) == ("irrevocable", "irrevocable")
    assert open_breaks() == breaches() == []


def test_a_short_payment_is_a_break_until_it_is_made_up(sent):
    answer(booking(sent[1].reference, "99.99", "CRDT"))
    assert state_of(sent[1]) == "sent"
    assert Break.objects.get().detail == "The bank moved USD 0.01 short of USD 100.00."
    answer(booking(sent[1].reference, "0.01", "CRDT"))
    assert (state_of(sent[1]), open_breaks()) == ("irrevocable", [])


@pytest.mark.parametrize("status_first", [True, False])
def test_only_the_rest_of_the_money_ends_a_short_break(sent, status_first):
    told = [status(sent[0], "ACSC"), booking(sent[0].reference, "60")]
    for xml in told if status_first else reversed(told):
        answer(xml)
    assert open_breaks() == ["short"]
    answer(booking(sent[0].reference, "40"))
    assert open_breaks() == []


@pytest.mark.parametrize(("then", "state"), [("40", "sent"), ("100", "irrevocable")])
def test_a_reversed_entry_does_not_count_towards_its_order(sent, then, state):
    answer(booking(sent[0].reference, "60"))
    reversal = booking(sent[0].reference, "60", "CRDT")
    answer(reversal.replace("<Sts>", "<RvslInd>true</RvslInd><Sts>"))
    answer(booking(sent[0].reference, then))
    assert state_of(sent[0]) == state


def test_an_order_rejected_after_a_part_payment_is_not_issued_again(sent):
    answer(booking(sent[0].reference, "60"))
    answer(status(sent[0], "RJCT"))
    with pytest.raises(Refusal, match="may have paid"):
        issue_orders.reissue(sent[0].reference)


def test_an_unconfirmed_order_is_late_once_its_value_date_closes(sent):
    operations.send_payments(DUE)
    operations.send_payments(DUE)
    assert open_breaks() == ["late", "late"]
    answer(booking(sent[0].reference, "100"))
    answer(booking(sent[1].reference, "100", "CRDT", day=date(2020, 10, 16)))
    [left] = Break.objects.filter(resolved_at=None)
    assert left.detail == "Settled on 2020-10-16; the value date was 2020-10-15."


def test_a_rejected_order_goes_again_only_when_staff_say(sent):
    pay, collect = sent
    answer(status(pay, "RJCT"))
    assert "AC04 (account closed) Compte clôturé" in Break.objects.get().detail
    operations.net_payments(TODAY, DUE)
    assert PaymentOrder.objects.count() == 2
    load_records("settlement-instructions", [{"member": "ALPHA", "bic": "NEWWUS33"}])
    again = issue_orders.reissue(pay.reference)
    assert issue_orders.reissue(pay.reference) == again
    operations.net_payments(TODAY, DUE)
    send_orders.send_waiting()
    assert (state_of(pay), state_of(again), again.amount) == ("rejected", "sent", 100)
    assert again.uetr != pay.uetr
    assert texts(again.message, "Cdtr/FinInstnId/BICFI") == ["NEWWUS33"]
    assert open_breaks() == breaches() == []
    with pytest.raises(Refusal, match="Only a rejected order"):
        issue_orders.reissue(collect.reference)


def test_a_rejected_order_that_was_paid_after_all_is_not_issued_again(sent):
    answer(status(sent[0], "RJCT"))
    answer(booking(sent[0].reference, "100"))
    with pytest.raises(Refusal, match="may have paid"):
        issue_orders.reissue(sent[0].reference)


def test_staff_match_or_resolve_an_unmatched_item(sent):
    answer(booking("MISTYPED", "100"))
    answer(booking("INTEREST", "3"))
    first, second = Break.objects.order_by("pk")
    with pytest.raises(Refusal, match="no payment order"):
        reconciliation.match_by_hand(first.pk, "NV1")
    reconciliation.match_by_hand(first.pk, sent[0].reference)
    breaks.resolve(second.pk, "Interest on the account")
    assert (state_of(sent[0]), open_breaks()) == ("irrevocable", [])
    with pytest.raises(Refusal, match="not open"):
        breaks.resolve(second.pk, "Again")


@pytest.mark.parametrize(
    "saved",
    [
        lambda xml: b"\xef\xbb\xbf" + xml.replace("\n", "\r\n").encode(),
        lambda xml: xml.encode("utf-16"),
        lambda xml: b'\n<?xml version="1.0" encoding="ISO-8859-1"?>' + xml.encode("latin-1"),
        lambda xml: f"<Batch><!-- one -->{xml.replace('RJCT', ' RJCT ')}</Batch>".encode(),
    ],
)
def test_a_message_counts_once_however_it_was_saved(sent, saved):
    xml = status(sent[0], "RJCT")
    assert (answer(xml).added, answer(saved(xml)).skipped) == (1, 1)
    assert BankItem.objects.count() == 1


@pytest.mark.parametrize(
    ("share", "state", "causes"),
    [('<Amt Ccy="USD">100</Amt>', "irrevocable", ["unmatched"]), ("", "sent", ["unmatched"])],
)
def test_a_batch_confirms_an_order_only_if_it_gives_each_amount(sent, share, state, causes):
    other = '<TxDtls><Amt Ccy="USD">50</Amt></TxDtls>'
    answer(booking(sent[0].reference, "150").replace("</TxDtls>", f"{share}</TxDtls>{other}"))
    assert (state_of(sent[0]), open_breaks()) == (state, causes)


def test_a_status_for_the_whole_message_finds_its_order(sent):
    xml = status(sent[0], "ACSC")
    start, end = xml.index("<TxInfAndSts>"), xml.index("</FIToFIPmtStsRpt>")
    group = f"<OrgnlMsgId>{sent[0]}</OrgnlMsgId><GrpSts>ACSC</GrpSts>"
    answer(f"{xml[:start]}<OrgnlGrpInfAndSts>{group}</OrgnlGrpInfAndSts>{xml[end:]}")
    assert state_of(sent[0]) == "irrevocable"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not well-formed"),
        ("member,amount", "not well-formed"),
        ("<Document/>", "no ISO 20022 document"),
        ('<!DOCTYPE a [<!ENTITY e "text">]><a>&e;</a>', "DOCTYPE"),
        ("<a>" * 1000 + "</a>" * 1000, "not well-formed"),
        (booking("A", "1,00"), "Line 3: 'USD 1,00' is not a currency and an amount"),
        (booking("A", "NaN"), "not a currency and an amount"),
        (booking("A", "1", "BOTH"), "CdtDbtInd"),
        (booking("A", "1", day="15/10/2020"), "not a date"),
        (booking("A", "1").replace("<Sts>", booking("B", "1") + "<Sts>"), "nested in another"),
    ],
    ids=range(10),
)
def test_an_unreadable_file_is_refused_with_the_reason(db, content, cause):
    with pytest.raises(Refusal, match=f"answer.xml.*{cause}"):
        answer(content)
    assert not BankMessage.objects.exists()


def test_an_oversized_file_is_refused():
    with pytest.raises(Refusal, match="larger than"):
        read_messages(b" " * (MAX_BYTES + 1))


def test_every_published_sample_becomes_a_break(sent, novate):
    samples = sorted(shared_path("public/iso20022/samples").glob("*/*"))
    assert len(samples) > 10
    for sample in samples:
        novate("load", "bank-messages", sample)
        for message in read_messages(sample.read_bytes()):
            raised = Break.objects.filter(item__message__digest=message.digest)
            assert raised.count() == len(message.advices) > 0, sample
    assert set(open_breaks()) == {"unmatched", "charge", "balance"}
    assert state_of(sent[0]) == "sent"


def test_the_made_up_bank_confirms_everything_in_a_valid_message(sent):
    operations.rehearse_bank()
    assert [state_of(order) for order in sent] == ["irrevocable", "irrevocable"]
    assert_valid(rehearsal.notification(sent, sent[0].sent_at))
