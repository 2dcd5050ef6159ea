"""The steps of a default that wait for a second person."""

from datetime import date
from decimal import Decimal

from backoffice.admin.formats import list_url, url_of
from backoffice.approvals import Proposal, four_eyes
from backoffice.errors import Refusal
from backoffice.models import Approval
from backoffice.text_tables import Table, text_table
from clearing.readers import business_date
from defaults.models import Default
from defaults.operations import closing, declaring, porting, selling
from defaults.readers import totals
from defaults.readers.defaulters import defaulters, find_default
from defaults.readers.lots import stale_quotes
from defaults.readers.timeline import approval_kind


def _proposal(code: str, title: str, summary: str, *tables: Table, subject: str = "") -> Proposal:
    default = find_default(code)
    return Proposal(subject or code, f"{default}: {title}", summary, tables, url_of(default))


def _declaring(code: str, reason: str, until: str | None) -> Proposal:
    member, today, deadline = declaring.hold_for_declaring(code, reason, _date(until))
    if code in defaulters():
        raise Refusal(f"{code} is already in default.")
    summary = (
        "It is suspended, its keys and pending business end, its payments are held, and every "
        f"member is told. Reason: {reason}"
    )
    tables = totals.of_declaring(member, today, deadline)
    return Proposal(code, f"Declare {code} in default", summary, tables, list_url(Default))


@four_eyes(approval_kind("declare"), _declaring, takes_approval=True)
def declare(code: str, reason: str, until: str | None, approval: Approval) -> str:
    return declaring.declare(code, reason, _date(until), approval)


def _date(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _rescinding(code: str, reason: str) -> Proposal:
    declaring.hold_for_rescinding(code, reason)
    summary = f"Its payments are released, and every member is told. Reason: {reason}"
    return _proposal(code, "rescind", summary)


def _porting(code: str, account: str, to: str) -> Proposal:
    _, _, pool, receiver = porting.hold_for_porting(code, account, to)
    summary = (
        f"{receiver.name} has told the house that it takes {pool.name}, with its contracts, "
        "collateral and unpaid balance. Check that it has: porting is final."
    )
    return _proposal(code, f"port {pool.name} to {to}", summary, subject=f"{code} {pool.name}")


def _awarding(code: str, currency: str) -> Proposal:
    winners = selling.hold_winners(code, currency)
    note = " ".join(stale_quotes(lot, business_date.today()) for lot, _ in winners).strip()
    rows = [[lot, *best] for lot, best in winners]
    table = text_table("Best bids", ["Lot", "Winner", "Price above value"], rows, note)
    summary = "Each winner takes its lot at its value on the latest quotes. A sale is final."
    return _proposal(code, "award", summary, table)


def _allocating(code: str, currency: str, price: str) -> Proposal:
    _, weights = selling.hold_allocation(code, currency, Decimal(price))
    rows = [[account.member, account, margin] for account, margin in weights.items()]
    table = text_table("Shared in proportion", ["Member", "Account", "Initial margin"], rows)
    summary = f"These survivors take the lot at {Decimal(price):,} above its value. This is final."
    return _proposal(code, f"allocate the {currency} lot", summary, table)


@four_eyes(approval_kind("allocate"), _allocating)
def allocate(code: str, currency: str, price: str) -> str:
    return selling.allocate(code, currency, Decimal(price))


def _closing(code: str) -> Proposal:
    default, _, pools = closing.hold_losses(code)
    summary = "Collateral is taken, surpluses go back and survivors are charged. This is final."
    return _proposal(code, "run the waterfall", summary, *totals.of_closing(default, pools))


rescind = four_eyes(approval_kind("rescind"), _rescinding)(declaring.rescind)
port = four_eyes(approval_kind("port"), _porting)(porting.port)
award = four_eyes(approval_kind("award"), _awarding)(selling.award)
close = four_eyes(approval_kind("close"), _closing)(closing.close)
