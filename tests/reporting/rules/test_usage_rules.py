import re
from dataclasses import replace
from pathlib import Path

import pytest

from backoffice.errors import Refusal
from reporting.rules.settlement.pacs import Party, envelope
from reporting.rules.settlement.usage_rules import RULES, check_payment_file, is_payment_message
from tests.reporting.rules.test_pacs import COLLECT, PAY
from tests.reporting.schemas import shared_path

FROM_TO = "CBPR_From_To_Instructing_Instructed_Agent_BIC_1_FormalRule"
CREDITOR = "<Cdtr><FinInstnId><BICFI>BNKAUS33XXX</BICFI>"
# A rule, then each pattern in a good order and what spoils it.
SPOILED_PAYMENTS = [
    ("Novate_Mandatory_Elements", "<UETR>.*</UETR>", ""),
    ("Novate_Mandatory_Elements", "<InstdAgt>.*</InstdAgt>", ""),
    ("CBPR_Business_Service_Usage_TextualRule", "<BizSvc>.*</BizSvc>", ""),
    ("CBPR_Business_Service_Usage_TextualRule", "cbprplus", "other"),
    ("CBPR_Business_Message_Identifier_TextualRule", "<BizMsgIdr>", "<BizMsgIdr>X"),
    ("CBPR_Message_Definition_Identifier_TextualRule", "Idr>pacs.009", "Idr>pacs.008"),
    ("CBPR_Message_Definition_Identifier_TextualRule", "pacs.009.001.08", "pacs.009.001.12"),
    (FROM_TO, "(<To>.*?<BICFI>)SETL", r"\1OTHR"),
    (FROM_TO, "(<Fr>.*?<BICFI>HOUSGB2L)", r"\1XXX"),
    (
        "CBPR_Priority_Instruction_Priority_FormalRule",
        "(</AppHdr>.*</PmtId>)",
        r"<Prty>HIGH</Prty>\1<PmtTpInf><InstrPrty>NORM</InstrPrty></PmtTpInf>",
    ),
    ("CBPR_DateTime", r"\+00:00</CreDtTm>", "Z</CreDtTm>"),
    ("Max15NumericText_fixed", "<NbOfTxs>1", "<NbOfTxs>2"),
    ("Max15NumericText_fixed", "(<CdtTrfTxInf>.*</CdtTrfTxInf>)", r"\1\1"),
    ("SettlementMethod1Code", "INDA", "CLRG"),
    ("CBPR_RestrictedFINXMax16Text", "<InstrId>", "<InstrId>1"),
    ("CBPR_RestrictedFINXMax35Text", "<EndToEndId>", "<EndToEndId>_"),
    ("CBPR_RestrictedFINXMax34Text", "55501", "555//01"),
    ("CBPR_RestrictedFINXMax140Text_Extended", "BANK1", "BANQUE é"),
    ("CBPR_Instruction_Identification_FormalRule", ".</InstrId>", "/</InstrId>"),
    ("CBPR_End_To_End_Identification_FormalRule", "(<EndToEndId>.{15})", r"\1/"),
    ("UUIDv4Identifier", "-48ba-", "-18ba-"),
    ("CBPR_Amount", "1234567.80", "1234567890123.45"),
    ("CBPR_Amount", "1234567.80", "-1"),
    ("CurrencyAmount", '"USD"', '"JPY"'),
    ("CBPR_Interbank_Settlement_Currency_FormalRule", '"USD"', '"XAU"'),
    ("BICFI", "AGNTDEFF", "AGNT"),
    ("IBAN", "DE89", "DE88"),
    ("CBPR_Agent_Option_1_TextualRule", CREDITOR, f"{CREDITOR}<Nm>A</Nm><PstlAdr/>"),
    ("CBPR_Agent_Name_Postal_Address_FormalRule", CREDITOR, "<Cdtr><FinInstnId><Nm>A</Nm>"),
]
SPOILED_COLLECTIONS = [
    ("Novate_Debit_Addressee", "(<DbtrAgt>.*?<BICFI>)AGNT", r"\1OTHR"),
    ("Novate_Mandatory_Elements", "<CdtId>.*</CdtId>", ""),
    ("CBPR_RestrictedFINXMax16Text", "<InstrId>", "<InstrId>1"),
]
SPOILED = [(PAY, *case) for case in SPOILED_PAYMENTS] + [(COLLECT, *c) for c in SPOILED_COLLECTIONS]


def broken(xml):
    return {breach.rule for breach in check_payment_file(xml.encode())}


@pytest.mark.parametrize("payment", [PAY, COLLECT])
@pytest.mark.parametrize("member", [PAY.member, Party("BNKAUS33"), Party("BNKAUS33", "", "1/2")])
def test_the_houses_orders_break_no_rule(payment, member):
    assert broken(envelope(replace(payment, member=member))) == set()


@pytest.mark.parametrize(("payment", "rule", "good", "bad"), SPOILED)
def test_a_spoiled_order_breaks_its_rule_and_no_other(payment, rule, good, bad):
    assert broken(re.sub(good, bad, envelope(payment))) == {rule}


def test_every_rule_is_spoiled_above_and_listed_in_the_manual():
    names = {rule.name for rule in RULES}
    assert {case[1] for case in SPOILED} == names
    manual = (Path(__file__).parents[3] / "docs/payment-messages.md").read_text()
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_a_copy_may_go_to_another_bank():
    copy = envelope(PAY).replace("</AppHdr>", "<CpyDplct>COPY</CpyDplct></AppHdr>")
    assert broken(copy.replace("SETLUS33", "OTHRUS33", 1)) == set()


def test_each_order_in_a_file_has_its_own_header():
    good = envelope(PAY).partition("\n")[2]
    bare = re.search("<Document.*</Document>", good)[0]
    assert broken(f"<Batch>{good}{good}</Batch>") == set()
    assert "Novate_Mandatory_Elements" in broken(good.replace(bare, bare * 2))


def test_the_published_orders_break_no_rule():
    samples = [path.read_bytes() for path in shared_path("public/iso20022/samples/cbpr").iterdir()]
    orders = list(filter(is_payment_message, samples))
    assert [check_payment_file(order) for order in orders] == [[]] * 4


def test_another_file_is_no_payment_message():
    assert not is_payment_message(b"member,amount")
    with pytest.raises(Refusal, match="no payment order"):
        check_payment_file(b"<Document/>")
