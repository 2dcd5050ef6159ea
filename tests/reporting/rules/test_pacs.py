from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from uuid import UUID

import pytest

from reporting.rules.settlement.pacs import Party, Payment, envelope
from tests.reporting.schemas import assert_valid, parse, texts

PAY = Payment(
    reference="NV2020102000000001",
    uetr=UUID("7a562c67-ca16-48ba-b074-65581be6f001"),
    currency="USD",
    amount=Decimal("1234567.80"),
    value_date=date(2020, 10, 20),
    house=Party("HOUSGB2L", "SETLUS33", "55501"),
    member=Party("BNKAUS33XXX", "AGNTDEFF", "DE89370400440532013000"),
    narrative="BANK1 house",
    created_at=datetime(2020, 10, 19, 22, tzinfo=UTC),
)
COLLECT = replace(PAY, amount=-PAY.amount)


@pytest.mark.parametrize("payment", [PAY, COLLECT])
@pytest.mark.parametrize("member", [PAY.member, Party("BNKAUS33")])
def test_orders_fit_the_published_schemas(payment, member):
    assert_valid(envelope(replace(payment, member=member)))


def test_the_house_pays_by_credit_transfer():
    xml = envelope(PAY)
    assert texts(xml, "MsgDefIdr") == ["pacs.009.001.08"]
    assert texts(xml, "Dbtr/FinInstnId/BICFI") == ["HOUSGB2L"]
    assert texts(xml, "Cdtr/FinInstnId/BICFI") == ["BNKAUS33XXX"]
    assert texts(xml, "CdtrAcct/Id/IBAN") == ["DE89370400440532013000"]
    assert texts(xml, "IntrBkSttlmAmt") == ["1234567.80"]


def test_the_house_collects_by_direct_debit():
    xml = envelope(COLLECT)
    assert texts(xml, "MsgDefIdr") == ["pacs.010.001.03"]
    assert texts(xml, "Dbtr/FinInstnId/BICFI") == ["BNKAUS33XXX"]
    assert texts(xml, "CdtrAcct/Id/Othr/Id") == ["55501"]
    assert texts(xml, "IntrBkSttlmAmt") == ["1234567.80"]


@pytest.mark.parametrize(
    ("payment", "bank"),
    [(PAY, "SETLUS33"), (COLLECT, "AGNTDEFF"), (replace(COLLECT, member=Party("B")), "SETLUS33")],
)
def test_an_order_goes_to_the_bank_that_keeps_the_account_to_be_debited(payment, bank):
    for role in ("To/FIId", "InstdAgt"):
        assert texts(envelope(payment), f"{role}/FinInstnId/BICFI") == [bank]


def test_yen_have_no_decimals():
    xml = envelope(replace(PAY, currency="JPY", amount=Decimal("500.00")))
    assert texts(xml, "IntrBkSttlmAmt") == ["500"]


def test_text_stays_text():
    xml = envelope(replace(PAY, narrative="</Ustrd><Cdtr>&\x01é"))
    assert texts(xml, "Ustrd") == ["</Ustrd><Cdtr>& é"]
    assert len(parse(xml).findall(".//{*}Cdtr")) == 1
