"""Posts each blending fee to the ledger once, refunds it, and issues the monthly invoices."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db import connection, transaction
from django.db.models import Sum
from django.db.models.functions import TruncMonth

from backoffice.bulk import copy_records
from clearing.models import Entry
from clearing.operations import ledger
from clearing.readers.conventions import load_conventions
from clearing.rules.money import round_money
from compression.models import Charge, FeePlan, Invoice, ProcessingTier, Result
from compression.rules.tariff import (
    FEE_CURRENCY,
    BlendingFee,
    due_date,
)

HIGH_TURNOVER_FEE = 25
FIRST_TIERS = {0: 75, 250: 50, 750: 25}


def install_tariff(**_: Any) -> None:
    """Give a new house the published fees. The standard plan's table is staff's to enter."""
    if FeePlan._meta.db_table not in connection.introspection.table_names():
        return
    with transaction.atomic():
        if not FeePlan.objects.exists():
            FeePlan.objects.create(code="standard", name="Standard")
            plan = FeePlan.objects.create(code=FeePlan.DEFAULT, name="High turnover")
            plan.bands.create(over_years=0, fee=HIGH_TURNOVER_FEE)
            for trades, fee in FIRST_TIERS.items():
                ProcessingTier.objects.create(monthly_trades=trades, fee=fee)


def charge(fees: Sequence[tuple[Result, BlendingFee]], today: date) -> None:
    """Post these fees of one run to the ledger, as one journal, and record a charge for each.

    Call it in the transaction that books the results, once they have their keys.
    """
    if fees:
        first = fees[0][0]
        _post(f"compression-fee:{first.pk}", f"Blending in run {first.run_id}", fees, -1, today)


def refund(result: Result, contracts: int, key: str, today: date) -> None:
    """Give back the share of the result's fee for this many contracts, and never more than all.

    `key` identifies the refund's journal in the ledger.
    """
    charges = list(result.charges.order_by("pk"))
    if not charges or not contracts:
        return
    charged = charges[0]
    share_kept = Fraction(sum(each.contracts for each in charges) - contracts, charged.contracts)
    registration, processing = (
        round_money(Fraction(getattr(charged, part)) * share_kept, FEE_CURRENCY)
        - sum(getattr(each, part) for each in charges)
        for part in ("registration", "processing")
    )
    due = due_date(today, load_conventions(today))
    fee = BlendingFee(contracts, charged.plan, registration, processing, due)
    description = f"Refund for {contracts:,} contracts blended in run {result.run_id}"
    _post(f"compression-refund:{key}", description, [(result, fee)], 1, today)


def _post(
    key: str, description: str, fees: Sequence[tuple[Result, BlendingFee]], sign: int, today: date
) -> None:
    """`sign` is that of the accounts' side: -1 for a charge, and 1 for a refund."""
    kind = Entry.Kind.COMPRESSION_FEE
    postings = (
        ledger.Posting(result.account_id, kind, FEE_CURRENCY, sign * fee.total, fee.due_date)
        for result, fee in fees
    )
    journal = ledger.post(key, description, postings, balance_to=Entry.House.FEES)
    charges = [
        Charge(
            result=result,
            account_id=result.account_id,
            business_date=today,
            contracts=-sign * fee.contracts,
            plan=fee.plan,
            registration=sign * fee.registration,
            processing=sign * fee.processing,
            amount=sign * fee.total,
            journal=journal,
        )
        for result, fee in fees
    ]
    copy_records(charges)


def issue_invoices(today: date) -> None:
    """Invoice each member for every month before today's that has charges and no invoices yet.

    No charge can still join such a month, since business dates only advance.
    """
    charges = Charge.objects.filter(business_date__lt=today.replace(day=1))
    if latest := Invoice.objects.order_by("month").last():
        charges = charges.filter(business_date__gte=latest.month + relativedelta(months=1))
    totals = charges.values_list("account__member", TruncMonth("business_date")).annotate(
        Sum("amount")
    )
    Invoice.objects.bulk_create(
        Invoice(
            member_id=member,
            month=month,
            due_date=due_date(month, load_conventions(month)),
            amount=amount,
        )
        for member, month, amount in totals
    )
