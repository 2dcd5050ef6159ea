"""Rows for the lists that the API's scenes leave empty."""

from decimal import Decimal

from backoffice.access.keys import issue_key
from backoffice.jobs import builtin
from backoffice.loading import load_records
from backoffice.tables import Source
from clearing.admin.market import withdraw_when_approved
from clearing.fpml import receive
from clearing.models import DiscountSwitch, FailedCheck, MarketFlag, SetAside
from clearing.operations import trade_sources
from clearing.operations.valuation import value_book
from compression.models import Policy, RateLimit
from novate.demo import standing_data
from novate.demo.made_up import made_up_lei
from novate.models import Close
from novate.opening import set_up_house
from reporting.models import Correction, Fault, Rejection
from reporting.operations import report_day
from tests.reporting import bank
from tests.support.books import TODAY, load_sample_market, trade

ROWS = {
    "party-aliases": {"alias": "Alpha Bank", "account": "ALPHA-H"},
    "calendars": {"code": "XXMU", "name": "Made up"},
    "holidays": {"calendar": "XXMU", "date": "2021-03-03", "name": "Founders' day"},
    "indices": {
        **{"name": "USD-MADEUP", "currency": "USD", "kind": "overnight", "calendar": "XXMU"},
        **{"day_count": "ACT/360"},
    },
    "haircuts": {"issuer": "US", "up_to_years": 5, "haircut_pct": 2},
    "stress-scenarios": {
        "scenario": "made-up",
        "market": "rates",
        "currency": "USD",
        "move_bp": 50,
    },
    "adjustments": {
        **{"reference": "A-1", "from_account": "ALPHA-H", "to_account": "BETA-H"},
        **{"currency": "USD", "amount": 5, "reason": "A claim"},
    },
}


def standing_data_and_people():
    set_up_house("Made-up House", made_up_lei(999), "MADEGB20", TODAY, [])
    for kind, row in ROWS.items():
        load_records(kind, [row])
    RateLimit.objects.create(currency="XXX", lowest_pct=-1, highest_pct=9)
    Policy.objects.create()
    DiscountSwitch.objects.create(currency="EUR", index="EUR-ESTR", effective_date="2020-07-27")
    trade_sources.approve("platform")
    issue_key("ALPHA", ["read"])
    builtin.verify.run()


def things_gone_wrong():
    load_sample_market(TODAY)
    contract, _ = trade()
    standing_data.supply()
    withdraw_when_approved.request(day=TODAY, index="USD-SOFR", tenor="5Y", reason="Stray")
    receive(Source("broken.xml", b"<requestClearing/>"))
    noted = {"recorded_by": "operator"}
    FailedCheck.objects.create(
        business_date=TODAY, check_name="Price", subject="T-1", cause="Far from par.", **noted
    )
    MarketFlag.objects.create(
        date=TODAY, index="USD-SOFR", tenor="5Y", value=Decimal("0.5"), reason="It moved far."
    )
    held = {"value": 0, "paid_through": TODAY, "set_aside_on": TODAY}
    SetAside.objects.create(contract=contract, reason="No curve.", **held, **noted)
    error = "Not quoted: USD-SOFR. Carry the last ones forward (--carry-quotes)."
    Close.objects.create(date=TODAY, state="failed", step="check market data", error=error)
    record = {"repository": "cftc", "action": "NEWT"}
    Fault.objects.create(section="events", date=TODAY, rule="1", count=1, **record)
    record |= {"contract": contract, "reason": "No UPI"}
    Rejection.objects.create(uti="U1", date=TODAY, **record)
    Correction.objects.create(raised_on=TODAY, raised_by="operator", **record)


def files_sent_out():
    """A day's reports, and orders, one of which the bank books under no known reference."""
    load_sample_market(TODAY)
    trade()
    value_book(TODAY)
    report_day(TODAY)
    bank.sent_orders()
    bank.answer(bank.bank_statement(bank.DUE, 0, -100, bank.entry("LOST", -100)))


SCENES = [standing_data_and_people, things_gone_wrong]
