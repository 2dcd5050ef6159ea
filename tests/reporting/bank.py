"""Cash to settle, and a bank's answers written out apart from the product's own XML."""

from datetime import date
from decimal import Decimal
from itertools import count

from backoffice.tables import Source
from clearing.models import Account
from clearing.operations import ledger
from reporting import operations
from reporting.models import Break, PaymentOrder
from reporting.operations.reconciliation import receive
from tests.support.books import TODAY

DUE = date(2020, 10, 15)
NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
_numbers = count(1)


def post(amounts, kind="variation-margin", currency="USD", due=DUE):
    keys = dict(Account.objects.values_list("code", "pk"))
    postings = [
        ledger.Posting(keys[a], kind, currency, Decimal(n), due) for a, n in amounts.items()
    ]
    ledger.post(f"test-{next(_numbers)}", "Made-up cash", postings, "rounding")


def sent_orders(amount="100.00"):
    """An order that pays ALPHA, and one that collects from BETA."""
    post({"ALPHA-H": amount, "BETA-H": f"-{amount}"})
    operations.net_payments(TODAY, DUE)
    operations.send_payments(TODAY)
    return tuple(PaymentOrder.objects.order_by("-amount"))


def status(order, code):
    return f"""<Document xmlns="{NAMESPACE}pacs.002.001.10"><FIToFIPmtStsRpt>
      <GrpHdr><MsgId>S{next(_numbers)}</MsgId><CreDtTm>2020-10-15T09:00:00Z</CreDtTm></GrpHdr>
      <TxInfAndSts><OrgnlUETR>{order.uetr}</OrgnlUETR><TxSts>{code}</TxSts>
        <StsRsnInf><Rsn><Cd>AC04</Cd></Rsn><AddtlInf>Compte clôturé</AddtlInf></StsRsnInf>
      </TxInfAndSts></FIToFIPmtStsRpt></Document>"""


def booking(reference, amount, direction="DBIT", day=DUE, statement=False):
    name, root, part = (
        ("053", "BkToCstmrStmt", "Stmt")
        if statement
        else ("054", "BkToCstmrDbtCdtNtfctn", "Ntfctn")
    )
    return f"""<Document xmlns="{NAMESPACE}camt.{name}.001.08"><{root}>
      <GrpHdr><MsgId>B{next(_numbers)}</MsgId></GrpHdr>
      <{part}><Ntry><Amt Ccy="USD">{amount}</Amt><CdtDbtInd>{direction}</CdtDbtInd>
        <Sts><Cd>BOOK</Cd></Sts><ValDt><Dt>{day}</Dt></ValDt>
        <NtryDtls><TxDtls><Refs><EndToEndId>{reference}</EndToEndId></Refs></TxDtls></NtryDtls>
      </Ntry></{part}></{root}></Document>"""


def payment_return(order, amount, name="R1", charges="", currency="USD", day=DUE):
    charged = f'<ChrgsInf><Amt Ccy="USD">{charges}</Amt><Agt><FinInstnId/></Agt></ChrgsInf>'
    return f"""<Document xmlns="{NAMESPACE}pacs.004.001.09"><PmtRtr>
      <GrpHdr><MsgId>R{next(_numbers)}</MsgId><CreDtTm>2020-10-15T09:00:00Z</CreDtTm>
        <NbOfTxs>1</NbOfTxs><SttlmInf><SttlmMtd>INGA</SttlmMtd></SttlmInf></GrpHdr>
      <TxInf><RtrId>{name}</RtrId><OrgnlUETR>{order.uetr}</OrgnlUETR>
        <RtrdIntrBkSttlmAmt Ccy="{currency}">{amount}</RtrdIntrBkSttlmAmt>
        <IntrBkSttlmDt>{day}</IntrBkSttlmDt>{charged if charges else ""}
        <RtrRsnInf><Rsn><Cd>AC04</Cd></Rsn></RtrRsnInf>
      </TxInf></PmtRtr></Document>"""


def entry(reference, amount, code="XBCT"):
    """A statement's entry, positive if the house receives it. RRTN marks a return."""
    return f"""<Ntry>{_signed(amount)}<Sts><Cd>BOOK</Cd></Sts><BkTxCd><Domn><Cd>PMNT</Cd>
      <Fmly><Cd>ICDT</Cd><SubFmlyCd>{code}</SubFmlyCd></Fmly></Domn></BkTxCd>
      <NtryDtls><TxDtls><Refs><EndToEndId>{reference}</EndToEndId></Refs></TxDtls></NtryDtls>
    </Ntry>"""


def bank_statement(day, opening, closing, *entries, account="55501", heading=""):
    balances = (
        f"""<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{_signed(amount)}
          <Dt><Dt>{day}</Dt></Dt></Bal>"""
        for code, amount in [("OPBD", opening), ("CLBD", closing)]
    )
    return f"""<Document xmlns="{NAMESPACE}camt.053.001.08"><BkToCstmrStmt>
      <GrpHdr><MsgId>T{next(_numbers)}</MsgId><CreDtTm>{day}T23:00:00Z</CreDtTm></GrpHdr>
      <Stmt><Id>S-{day}</Id>{heading}<Acct><Id><Othr><Id>{account}</Id></Othr></Id></Acct>
      {"".join([*balances, *entries])}</Stmt></BkToCstmrStmt></Document>"""


def _signed(amount):
    way = "DBIT" if Decimal(amount) < 0 else "CRDT"
    return f'<Amt Ccy="USD">{abs(Decimal(amount))}</Amt><CdtDbtInd>{way}</CdtDbtInd>'


def answer(xml):
    return receive(Source("answer.xml", xml.encode() if isinstance(xml, str) else xml))


def state_of(order):
    order.refresh_from_db()
    return order.state


def open_breaks():
    return list(
        Break.objects.filter(resolved_at=None).order_by("pk").values_list("cause", flat=True)
    )
