"""The forms that cancel or amend a trade, and what the second person is shown."""

from base64 import b64decode, b64encode
from collections.abc import Mapping
from decimal import Decimal

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from unfold.widgets import UnfoldAdminFileFieldWidget

from backoffice.admin.formats import url_of
from backoffice.admin.forms import text_field
from backoffice.approvals import Proposal, four_eyes
from backoffice.errors import Refusal
from backoffice.models import Approval
from backoffice.tables import Source
from backoffice.text_tables import Table, text_table
from clearing.models import Trade
from clearing.operations import cancellations
from clearing.operations.amendments import amend_from_file
from clearing.readers.cancellations import refunds_of
from pricing import Family

LARGEST_FILE = 1_000_000  # In bytes. The request for approval keeps the file.
CONSEQUENCES = (
    "Both contracts end, and the next close gives back the variation margin, coupons and fees "
    "paid on them. Price alignment stays."
)


class CancellationForm(forms.Form):
    reason = text_field("Kept with the event and in the audit trail.")


class AmendmentForm(CancellationForm):
    file = forms.FileField(
        widget=UnfoldAdminFileFieldWidget,
        help_text="A trades file of one row: the trade as it should be, under a new id.",
    )


def _cancellation(trade_id: str, reason: str) -> Proposal:
    trade = cancellations.hold_trade(trade_id)
    cancellations.check_cancellable(trade, reason)
    return _proposal(f"Cancel trade {trade}", reason, {"To be cancelled": trade})


def _amendment(trade_id: str, reason: str, name: str, content: str) -> Proposal:
    """The amendment is rehearsed, so that nobody is asked to approve one that would be refused."""
    with transaction.atomic():
        done = amend_from_file(trade_id, Source(name, b64decode(content)), reason)
        trades = {"To be cancelled": done.trade, "To be registered": Trade.objects.get(amends=done)}
        proposal = _proposal(f"Amend trade {trade_id}", reason, trades)
        transaction.set_rollback(True)
    return proposal


@four_eyes("clearing.cancel_trade", _cancellation)
def cancel_when_approved(trade_id: str, reason: str) -> str:
    return cancellations.describe(cancellations.cancel_trade(trade_id, reason))


@four_eyes("clearing.amend_trade", _amendment)
def amend_when_approved(trade_id: str, reason: str, name: str, content: str) -> str:
    done = amend_from_file(trade_id, Source(name, b64decode(content)), reason)
    return cancellations.describe(done)


def request_amendment(trade_id: str, reason: str, file: UploadedFile) -> Approval:
    """Ask a second person to approve replacing a trade with the one in an uploaded file."""
    if (file.size or 0) > LARGEST_FILE:
        raise Refusal(f"{file.name} is too large. Give a file with only the amended trade.")
    content = b64encode(file.read()).decode()
    return amend_when_approved.request(
        trade_id=trade_id, reason=reason, name=file.name, content=content
    )


def _proposal(title: str, reason: str, trades: Mapping[str, Trade]) -> Proposal:
    wrong = next(iter(trades.values()))
    summary = f"{CONSEQUENCES} Reason: {reason}"
    totals = [_side_by_side(trades), _cash_given_back(wrong, is_amended=len(trades) > 1)]
    return Proposal(wrong.trade_id, title, summary, totals, url_of(wrong))


def _cash_given_back(trade: Trade, is_amended: bool) -> Table:
    headers = ["Account", "Currency", "Variation margin", "Coupons", "Fees", "Receives in all"]
    note = "At the next close. A negative amount is the account's to pay."
    if is_amended:
        note += " That close also margins the new trade, which is not counted here."
    rows = [(*refund, refund.total) for refund in refunds_of(trade)]
    return text_table("Cash given back", headers, rows, note)


def _side_by_side(trades: Mapping[str, Trade]) -> Table:
    terms = [_terms_of(trade) for trade in trades.values()]
    rows = [(name, *(each[name] for each in terms)) for name in terms[0]]
    return text_table("Terms", ["Term", *trades], rows)


def _terms_of(trade: Trade) -> dict[str, object]:
    is_percentage = Family(trade.terms.family).rate_kind.is_percentage
    rate = trade.fixed_rate.scaleb(2) if is_percentage else trade.fixed_rate
    fees = [f"{Decimal(amount):,} on {day}" for day, amount in trade.fees]
    return {
        "Trade id": trade.trade_id,
        "Trade date": trade.trade_date,
        "Fixed payer": trade.fixed_payer,
        "Fixed receiver": trade.fixed_receiver,
        "Product": trade.terms,
        "Notional": f"{trade.notional:,} {trade.terms.currency}",
        "Fixed rate": f"{rate.normalize():f}{'%' if is_percentage else ''}",
        "Effective date": trade.effective_date,
        "Maturity date": trade.maturity_date,
        "Fees, to the fixed receiver": "; ".join(fees) or "None",
    }
