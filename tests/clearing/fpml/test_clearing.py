"""From a message to two contracts and an answer."""

import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command
from lxml import etree

from backoffice.errors import Refusal
from backoffice.loading import load, load_records
from backoffice.scope import Scope
from backoffice.tables import Source
from clearing import fpml
from clearing.models import Account, Contract, FpmlMessage, Trade
from tests.support import needs_shared, rows
from tests.support.books import trade
from tests.support.fpml import ALPHA_LEI, BETA_LEI, EXAMPLES, before, example, schema

pytestmark = pytest.mark.usefixtures("house")


def payer_of(*edits):
    return fpml.tickets_of(fpml.read_message(example("fra", *edits)))[0].fixed_payer


def about_the_buyer(xml):
    information = f'<partyTradeInformation><partyReference href="alder"/>{xml}'
    return before("<tradeDate>", information + "</partyTradeInformation>")


def cleared_by(identifier):
    role = '<relatedParty><partyReference href="fcm"/><role>ClearingBroker</role></relatedParty>'
    party = f'<party id="fcm"><partyId>{identifier}</partyId></party>'
    return about_the_buyer(role), before("</requestClearing>", party)


def texts(document, name):
    return [element.text for element in etree.fromstring(document).iter(f"{{*}}{name}")]


def test_loading_registers_each_trade_once_and_answers_it(novate):
    first = novate("load", "fpml", EXAMPLES / "swap.xml")
    receiver, payer = Contract.objects.order_by("-notional")
    assert (receiver.account.code, receiver.notional) == ("BETA-H", 50_000_000)
    assert (payer.account.code, payer.fixed_rate) == ("ALPHA-H", Decimal("0.0045"))
    answer = first.encode()
    assert etree.fromstring(answer).tag.endswith("clearingConfirmed")
    assert (texts(answer, "inReplyTo"), texts(answer, "correlationId")) == (["M-1"], ["C-1"])
    assert texts(answer, "tradeId")[1::2] == [str(receiver.pk), str(payer.pk)]
    assert novate("load", "fpml", EXAMPLES / "swap.xml") == first
    assert (Trade.objects.count(), FpmlMessage.objects.count()) == (1, 1)


def test_one_bad_file_refuses_the_batch_and_each_sender_hears_only_of_its_own(tmp_path):
    (bad := tmp_path / "bad.xml").write_bytes(example("fra", ("ACT/360", "ACT/999")).data)
    with pytest.raises(Refusal, match=r"bad.xml: trade X-FPML-FRA: Day count 'ACT/999'"):
        call_command(
            *("load", "fpml", str(EXAMPLES / "swap.xml"), str(bad), "--answers", str(tmp_path)),
            stderr=io.StringIO(),
        )
    assert not Trade.objects.exists()
    assert "ACT/999" in (tmp_path / "bad.answer.xml").read_text()
    assert "X-FPML-FRA" not in (other := (tmp_path / "swap.answer.xml").read_text())
    assert "clearingRefused" in other


@needs_shared
def test_answers_are_valid_against_the_schema():
    sources = [
        *map(example, ("swap", "fra", "ndf")),
        example("swap", ("0.0045", "0.0046"), ("urn:example:message-id", "% not a URI")),
        example("swap", ("USD-LIBOR-BBA", "&lt;b&gt;" + "é" * 200)),
        Source("noise\x1b.xml", b"\0 not XML"),
    ]
    messages = [fpml.receive(source) for source in sources]
    assert [bool(message.refusal) for message in messages] == [False] * 3 + [True] * 3
    assert texts(messages[3].answer.encode(), "reasonCode") == ["Conflict"]
    for message in messages:
        schema().assertValid(etree.fromstring(message.answer.encode()))


def test_a_member_is_told_only_its_own_contract():
    load("fpml", [source := example("swap")])
    answer = fpml.confirmed(fpml.read_message(source), Scope("ALPHA"))
    own = Contract.objects.get(account__code="ALPHA-H")
    assert set(texts(answer, "tradeId")) == {"X-FPML-SWAP", str(own.pk)}


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("swap", {"maturity_date": "2022-10-16", "effective_date": "2020-10-16"}),
        ("fra", {"maturity_date": "2021-07-20", "effective_date": "2021-04-20", "product": "fra"}),
    ],
)
def test_a_trade_by_fpml_can_be_compressed_with_its_twin_by_file(name, terms, novate):
    load("fpml", [example(name)])
    sides = {"fixed_payer": "BETA-H", "fixed_receiver": "ALPHA-H", "index": "USD-LIBOR-3M"}
    deal = {"trade_id": "T", "trade_date": "2020-10-14", "notional": 1, "fixed_rate_pct": 1}
    load_records("trades", [deal | sides | terms])
    assert len({row["compression_id"] for row in rows(novate("export", "contracts"))}) == 1


def test_parties_are_found_by_lei_bic_or_alias(house):
    load_records("party-aliases", [{"alias": "Desk 7", "account": "GAMMA-G1"}])
    assert payer_of() == "ALPHA-H"
    assert payer_of((ALPHA_LEI, house["ALPHA-C2"].client_lei)) == "ALPHA-C2"
    assert payer_of((ALPHA_LEI, "DELTUS33")) == "DELTA-H"
    assert payer_of((ALPHA_LEI, "DESK 7")) == "GAMMA-G1"
    with pytest.raises(Refusal, match="party 'NOBODY' is not known"):
        payer_of((ALPHA_LEI, "NOBODY"))


def test_a_client_with_two_brokers_needs_one_named(house):
    lei = house["ALPHA-C1"].client_lei
    Account.objects.filter(code="DELTA-F1").update(client_lei=lei)
    with pytest.raises(Refusal, match="fits several accounts"):
        payer_of((ALPHA_LEI, lei))
    assert payer_of((ALPHA_LEI, lei), *cleared_by("DELTA")) == "DELTA-F1"
    with pytest.raises(Refusal, match=r"cleared by .* is not known"):
        payer_of((ALPHA_LEI, lei), *cleared_by(BETA_LEI))


def test_a_named_account_never_falls_back_to_the_house_account():
    def naming(code):
        account = f'<account id="a"><accountId>{code}</accountId></account>'
        return about_the_buyer('<accountReference href="a"/>'), before(
            "</requestClearing>", account
        )

    assert payer_of(*naming("ALPHA-C1")) == "ALPHA-C1"
    with pytest.raises(Refusal, match="account '999-123' is not known"):
        payer_of(*naming("999-123"))


def test_a_trade_to_be_allocated_goes_to_its_brokers_suspense_account():
    intent = about_the_buyer("<intentToAllocate>true</intentToAllocate>")
    assert payer_of((ALPHA_LEI, "A-MANAGER"), intent, *cleared_by("ALPHA")) == "ALPHA-S"


def test_schedule_books_nothing_and_follows_the_holidays_known_on_a_date(novate):
    trade(index="USD-LIBOR-3M")
    holiday = {"calendar": "USNY", "date": date(2021, 4, 16), "known_from": date(2020, 12, 1)}
    load_records("holidays", [holiday])
    confirmed, later = (
        rows(novate("schedule", EXAMPLES / "swap.xml", *flags))
        for flags in ([], ["--date", "2020-12-01"])
    )
    assert [row["payment_date"] for row in confirmed if row["leg"] == "2"] == [
        *("2021-04-16", "2021-10-18", "2022-04-19", "2022-10-17")
    ]
    assert (later[8]["payment_date"], later[8]["notional"]) == ("2021-04-19", "50000000.00")
    assert Trade.objects.count() == 1
