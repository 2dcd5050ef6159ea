"""What the demo leaves for its visitor to do, in the admin and in the portal."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from backoffice.audit import acting_as
from backoffice.loading import load_records
from backoffice.models import AuditEntry
from backoffice.scope import Scope
from clearing.operations.account_requests import request_account
from clearing.operations.submissions import submit
from clearing.readers import business_date
from clearing.rules.tickets import Ticket
from margin.operations.collateral_requests import Ask, ask
from novate.demo import made_up
from pricing import standard_conventions, standard_product

MEMBER, CLIENT_ACCOUNT = "ALDER", "ALDER-C1"  # Those whose people the visitor can sign in as.
START, MATURITY = date(2020, 10, 22), date(2025, 10, 22)


def leave_a_block() -> None:
    """Clear a block trade into the member's suspense account, and leave it unallocated."""
    block = {"trade_id": "BLOCK-2", "trade_date": business_date.today(), "index": "USD-SOFR"}
    block |= {"fixed_payer": f"{MEMBER}-S", "fixed_receiver": "CEDAR-H", "fixed_rate_pct": "0.55"}
    block |= {"notional": "30m", "effective_date": START, "maturity_date": MATURITY}
    load_records("trades", [block])


@transaction.atomic
def leave_requests() -> list[str]:
    """Have other members ask for things. Return the lines that list all that waits."""
    with acting_as("birch-operations", AuditEntry.Channel.PORTAL):
        submit([_swap_to_accept()], "BIRCH")
    with acting_as("cedar-operations", AuditEntry.Channel.PORTAL):
        request_account("CEDAR", "CEDAR-C5", "individual", "Cedar Fund 5", made_up.made_up_lei(901))
    with acting_as("elm-operations", AuditEntry.Channel.PORTAL):
        ask(Ask("RETURN-1", "ELM-H", "USD", Decimal(1_000_000)), Scope("ELM"))
    return [
        "In the admin: approve CEDAR's new client account, decide on ELM's request for "
        "collateral, and match a payment that lost its reference. Then close the day.",
        f"In the portal, as {MEMBER}: accept a swap from BIRCH, and allocate the trade BLOCK-2.",
    ]


def _swap_to_accept() -> Ticket:
    return Ticket(
        trade_id="BIRCH-2041",
        trade_date=business_date.today(),
        fixed_payer="BIRCH-H",
        fixed_receiver=f"{MEMBER}-H",
        product=standard_product(standard_conventions(), "USD-SOFR"),
        effective_date=START,
        maturity_date=MATURITY,
        notional=Decimal(25_000_000),
        fixed_rate=Decimal("0.0055"),
    )
