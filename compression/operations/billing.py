"""Prices blending, posts each fee to the ledger once, and issues the monthly invoices."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db import connection, transaction
from django.db.models import Count, Sum
from django.db.models.functions import TruncMonth

from backoffice.bulk import copy_records
from backoffice.errors import Refusal
from clearing.models import Account, Contract, Entry
from clearing.operations import ledger
from clearing.readers.conventions import load_conventions
from clearing.rules.book import Book
from clearing.rules.money import round_money
from compression.models import Charge, FeeBand, FeePlan, Invoice, PlanChoice, ProcessingTier, Result
from compression.rules.clients import Client, Holder, clients_of
from compression.rules.holdings import Groups
from compression.rules.tariff import FEE_CURRENCY, Band, Tariff, Tier, last_quarter

HIGH_TURNOVER_FEE = 25
FIRST_TIERS = {0: 75, 250: 50, 750: 25}


@dataclass(frozen=True)
class Quote:
    """What an account is to pay for the contracts that blending ends."""

    contracts: int
    plan: str
    registration: Decimal
    processing: Decimal
    due_date: date

    @property
    def total(self) -> Decimal:
        return self.registration + self.processing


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


def quotes(blended: Book, today: date) -> dict[int, Quote]:
    """By account, for these contracts."""
    if not len(blended):
        return {}
    groups = Groups.by(blended.account)
    accounts = blended.account[groups.first].tolist()
    plans = dict(PlanChoice.objects.values_list("account", "plan__code"))
    bands: dict[str, list[Band]] = defaultdict(list)
    for code, years, fee in FeeBand.objects.values_list("plan__code", "over_years", "fee"):
        bands[code].append(Band(years, fee))
    tiers = [Tier(*tier) for tier in ProcessingTier.objects.values_list("monthly_trades", "fee")]
    activity, due = _activity(accounts, today), due_date(today)
    priced = {}
    for number, account in enumerate(accounts):
        plan, rows = plans.get(account, FeePlan.DEFAULT), groups.rows(number)
        if not bands[plan] or not tiers:
            missing = f"The {plan} fee plan has no fees" if tiers else "There is no processing tier"
            raise Refusal(f"{missing}, so blending cannot be charged.")
        tariff = Tariff(bands[plan], tiers)
        registration = tariff.registration_fees(blended.portfolio.maturity[rows], today)
        processing = len(rows) * tariff.processing_fee(activity[account])
        priced[account] = Quote(len(rows), plan, registration, processing, due)
    return priced


def _activity(accounts: Collection[int], today: date) -> dict[int, int]:
    """For each account, last quarter's trades cleared plus blended in all its client's accounts.

    Trades that were allocated to an account count as cleared in it.
    """
    clients = _clients()
    charged = {clients[account] for account in accounts}
    related = [account for account, client in clients.items() if client in charged]
    quarter = last_quarter(today)
    cleared = Contract.objects.filter(
        account__in=related,
        registered_on__range=quarter,
        origin__in=[Contract.Origin.TRADE, Contract.Origin.ALLOCATION],
    )
    blended = Result.objects.filter(account__in=related, run__business_date__range=quarter)
    totals: Counter[Client] = Counter()
    for account, trades in chain(
        cleared.values_list("account").annotate(Count("pk")),
        blended.values_list("account").annotate(Sum("contracts_blended")),
    ):
        totals[clients[account]] += trades
    return {account: totals[clients[account]] for account in accounts}


def _clients() -> dict[int, Client]:
    rows = Account.objects.order_by().values_list(
        "pk", "type", "member__code", "member__lei", "client_lei", "client_name"
    )
    return clients_of(
        Holder(pk, member, member_lei if kind == Account.Type.PROPRIETARY else lei, name)
        for pk, kind, member, member_lei, lei, name in rows
    )


def due_date(charged_on: date) -> date:
    """A month's fees fall due with its invoice, on the first business day of the next."""
    month_end = charged_on.replace(day=1) + relativedelta(months=1) - timedelta(days=1)
    return load_conventions(charged_on).currency_calendar(FEE_CURRENCY).advance(month_end, 1)


def charge(fees: Sequence[tuple[Result, Quote]], today: date) -> None:
    """Post these fees of one run, in the transaction that books their results."""
    if fees:
        first = fees[0][0]
        _post(f"compression-fee:{first.pk}", f"Blending in run {first.run_id}", fees, -1, today)


def refund(result: Result, contracts: int, key: str, today: date) -> None:
    """Give back the share of the result's fee for these many contracts, and never more than all."""
    charges = list(result.charges.order_by("pk"))
    if not charges or not contracts:
        return
    fee = charges[0]
    share_kept = Fraction(sum(each.contracts for each in charges) - contracts, fee.contracts)
    registration, processing = (
        round_money(Fraction(getattr(fee, part)) * share_kept, FEE_CURRENCY)
        - sum(getattr(each, part) for each in charges)
        for part in ("registration", "processing")
    )
    quote = Quote(contracts, fee.plan, registration, processing, due_date(today))
    description = f"Refund for {contracts:,} contracts blended in run {result.run_id}"
    _post(f"compression-refund:{key}", description, [(result, quote)], 1, today)


def _post(
    key: str, description: str, fees: Sequence[tuple[Result, Quote]], sign: int, today: date
) -> None:
    kind = Entry.Kind.COMPRESSION_FEE
    postings = (
        ledger.Posting(result.account_id, kind, FEE_CURRENCY, sign * quote.total, quote.due_date)
        for result, quote in fees
    )
    journal = ledger.post(key, description, postings, balance_to=Entry.House.FEES)
    charges = [
        Charge(
            result=result,
            account_id=result.account_id,
            business_date=today,
            contracts=-sign * quote.contracts,
            plan=quote.plan,
            registration=sign * quote.registration,
            processing=sign * quote.processing,
            amount=sign * quote.total,
            journal=journal,
        )
        for result, quote in fees
    ]
    copy_records(charges)


def issue_invoices(today: date) -> None:
    """Invoice each month before today's. No charge can still join one, since dates only advance."""
    charges = Charge.objects.filter(business_date__lt=today.replace(day=1))
    if latest := Invoice.objects.order_by("month").last():
        charges = charges.filter(business_date__gte=latest.month + relativedelta(months=1))
    totals = charges.values_list("account__member", TruncMonth("business_date")).annotate(
        Sum("amount")
    )
    Invoice.objects.bulk_create(
        Invoice(member_id=member, month=month, due_date=due_date(month), amount=amount)
        for member, month, amount in totals
    )
