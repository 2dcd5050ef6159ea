"""The desk's mechanisms, through the pages that use them."""

import ast
import re
from datetime import date
from decimal import Decimal

import pytest
from django.utils.html import strip_tags

from auctions.models import Message
from backoffice.admin.formats import url_of
from backoffice.admin.wording import for_staff
from backoffice.models import Approval, Job
from clearing.models import Fixing, MarketFlag, Member, Quote, Trade
from clearing.operations.business_days import open_day
from clearing.policies import CHECKS
from compensation.admin.links import step_url
from compensation.models import Election
from compensation.pages.statements import statement
from compression.models import Invoice
from novate.end_of_day import close_day, preview
from novate.models import Close
from reporting.models import Break, PaymentOrder
from reporting.operations.send_statements import send_statement
from reporting.rules.settlement.likeness import Traits, likely
from tests.compensation import events
from tests.compression.api_examples import within_accounts
from tests.defaults.on_the_day import quote
from tests.reporting import bank
from tests.support import ROOT
from tests.support.books import TODAY, trade

SWAP = {
    "trade_id": "T-1",
    "trade_date": "2020-10-14",
    "fixed_payer": "ALPHA-H",
    "fixed_receiver": "BETA-H",
    "index": "USD-SOFR",
    "notional": "25,000,000",
    "fixed_rate_pct": "1.125",
    "effective_date": "2020-10-16",
    "maturity_date": "2025-10-16",
}
ENTER_TRADE = "/admin/clearing/trade/enter/trades/"


def words(answer):
    return " ".join(strip_tags(answer.text.replace("><", "> <")).split())


def test_a_trade_is_checked_then_entered_and_ends_on_its_row(house, admin_client):
    refused = admin_client.post(ENTER_TRADE, SWAP | {"fixed_payer": "NOBODY", "_confirm": ""})
    assert list(refused.context["form"].errors) == ["fixed_payer"]
    assert "1 added" in admin_client.post(ENTER_TRADE, SWAP).text
    assert not Trade.objects.exists()
    page = admin_client.post(ENTER_TRADE, SWAP | {"_confirm": ""}, follow=True)
    entered = Trade.objects.get()
    assert (entered.notional, entered.fixed_rate) == (25_000_000, Decimal("0.01125"))
    assert "New in Trades" in page.text
    assert url_of(entered) in page.text


def test_an_entry_that_corrects_a_fixing_waits_for_a_second_person(house, admin_client):
    CHECKS.set("enforce")
    for rate in ("0.09", "0.10"):
        fixing = {"date": "2020-10-13", "index": "USD-SOFR", "rate_pct": rate, "_confirm": ""}
        admin_client.post("/admin/clearing/fixing/enter/fixings/", fixing)
    assert Fixing.objects.get().value == Decimal("0.0009")
    assert Approval.objects.get().state == "pending"


def test_an_election_is_entered_and_says_why_it_is_void(house, admin_client):
    notice = events.issue()
    events.register_trades([events.books.ticket("DELTA-F1", "BETA-H", 1000)])
    election = {"notice": events.CODE, "account": "DELTA-F1", "risk_notice_confirmed": "Yes"}
    admin_client.post("/admin/compensation/election/enter/elections/", election | {"_confirm": ""})
    assert Election.objects.get(account__code="DELTA-F1").risk_notice_confirmed
    events.advance("go")
    events.load_quotes()
    shown = words(admin_client.get(step_url(notice, "fix-mids")))
    events.advance("compensated")
    for mid in notice.run_of("fix-mids").mids.all():
        assert re.search(rf"{mid.tenor} \d \S+ {mid.mid_bp:.2f}", shown)
    assert "rounds to no pair" in statement(events.notice(), house["DELTA-F1"])
    assert "rounds to no pair" not in statement(events.notice(), house["ALPHA-C1"])


def test_home_shows_what_is_to_pay_and_what_is_overdue(house, admin_client):
    bank.sent_orders("1234.50")
    assert "USD 1,234.50 1,234.50 To do" in words(admin_client.get("/admin/"))
    open_day(date(2020, 10, 16))
    home = words(admin_client.get("/admin/"))
    assert "2 overdue" in home
    assert "USD 1,234.50 1,234.50 2,469.00" in home
    assert "Close the day" in home
    assert "Sent, overdue" in admin_client.get("/admin/reporting/paymentorder/?late=yes").text


def test_home_drops_a_failure_once_its_rerun_has_succeeded(db, admin_client):
    def failures():
        return [job.title for job, _ in admin_client.get("/admin/").context["failed_jobs"]]

    for title, state in [("A", "succeeded"), ("A", "failed"), ("B", "succeeded")]:
        Job.objects.create(kind="value", title=title, state=state)
    assert failures() == ["A"]
    Job.objects.create(kind="value", title="A", state="succeeded")
    assert failures() == []


def test_the_close_is_previewed_and_nothing_is_kept(transactional_db, house, admin_client):
    trade()
    page = words(admin_client.get("/admin/novate/close/close/"))
    assert "It would stop" in page
    assert "--carry-quotes" not in page
    quote()
    close_day()
    quote(up_bp=5)
    stored = [model.objects.count() for model in (Quote, MarketFlag, Close)]
    page = words(admin_client.get("/admin/novate/close/close/"))
    assert re.search(r"Readiness Ready.*USD-SOFR \w+ from .* bp\)", page)
    assert [model.objects.count() for model in (Quote, MarketFlag, Close)] == stored
    estimate = preview.estimate(date(2020, 10, 15)).to_pay["USD"]
    assert f"{estimate:,}" in page
    close_day(accept_moves=True)
    paid = PaymentOrder.objects.get(issued_on="2020-10-15", request=None, amount__gt=0).amount
    assert paid == pytest.approx(estimate, abs=20)  # A night's price alignment.


def test_a_break_suggests_its_order(house, admin_client):
    paying, collecting = bank.sent_orders()
    bank.answer(bank.booking("LOST", "100.00"))
    found = Break.objects.get()
    page = admin_client.get(url_of(found)).text
    assert (paying.reference in page, collecting.reference in page) == (True, False)
    form = admin_client.get(f"/admin/reporting/break/{found.pk}/match/").context["form"]
    assert form.initial == {"reference": paying.reference}


def test_a_mistyped_reference_outranks_an_equal_amount():
    def order(reference, amount, currency="USD"):
        return Traits((reference,), currency, Decimal(amount), TODAY)

    orders = {
        "equal": order("NV201014AAAAAAAAAAAA", 995),
        "typo": order("NV2010140123456789AB", 1000),
        "euros": order("NV201014BBBBBBBBBBBB", 995, "EUR"),
        "unlike": order("NV201014CCCCCCCCCCCC", 5),
    }
    found = likely(order("nv2010140123456798ab", 995), orders, is_signed=True)
    assert [key for key, _ in found] == ["typo", "equal"]


def test_an_invoice_and_a_statement_are_sent_to_their_member(house, admin_client):
    within_accounts()
    invoice = Invoice.objects.earliest("pk")
    admin_client.post(f"/admin/compression/invoice/{invoice.pk}/send/")
    sent = Message.objects.get(notice="Invoice", member=invoice.member)
    assert f"To pay: {-invoice.amount:,} USD" in sent.text
    bank.post({"BETA-H": "77.25", "GAMMA-H": "-77.25"}, due=date(2020, 12, 2))
    send_statement(Member.objects.get(code="BETA"), date(2020, 12, 1))
    text = Message.objects.get(notice="Statement", member__code="BETA").text
    assert ("77.25" in text, "GAMMA" in text) == (True, False)


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Carry them forward (--carry-quotes).", "Carry them forward."),
        ("Set it up under House, or with `novate init`.", "Set it up under House."),
        ("Name it with --encoding.", "Name it with “Encoding”."),
        ("Run `novate verify` now.", "Use Back office > Jobs > Verify the book now."),
        ("Trade A--b is unknown.", "Trade A--b is unknown."),
    ],
)
def test_a_message_names_pages_and_fields(message, shown):
    assert for_staff(message) == shown


def test_every_command_that_an_operation_names_has_a_page():
    folders = ("operations", "readers", "rules", "loaders", "end_of_day")
    paths = [path for folder in folders for path in ROOT.glob(f"[a-z]*/{folder}/**/*.py")]
    paths += ROOT.glob("*/warnings.py")
    sources = (path.read_text() for path in paths if "tests" not in path.parts)
    trees = [ast.parse(source) for source in sources if "`novate " in source]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
    assert len([text for text in texts if "`novate " in text]) > 10
    assert [text for text in texts if re.search("`novate [^`]*`", for_staff(text))] == []
