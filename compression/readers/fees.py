"""Prices blending, by each account's fee plan and its client's activity."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date
from itertools import chain

from django.db.models import Count, Sum

from backoffice.errors import Refusal
from clearing.models import Account, Contract
from clearing.readers.conventions import load_conventions
from clearing.rules.book import Book
from compression.models import FeeBand, FeePlan, PlanChoice, ProcessingTier, Result
from compression.rules.clients import Client, Holder, clients_of
from compression.rules.grouping import Groups
from compression.rules.tariff import (
    Band,
    BlendingFee,
    Tariff,
    Tier,
    due_date,
    last_quarter,
)


def blending_fees(blended: Book, today: date) -> dict[int, BlendingFee]:
    """Give each account's fee for having these contracts ended by blending today.

    Refuses if an account's plan has no fees, or if the house has no processing tier.
    """
    if not len(blended):
        return {}
    groups = Groups.by(blended.account)
    accounts = blended.account[groups.first].tolist()
    plans = dict(PlanChoice.objects.values_list("account", "plan__code"))
    bands: dict[str, list[Band]] = defaultdict(list)
    for code, years, fee in FeeBand.objects.values_list("plan__code", "over_years", "fee"):
        bands[code].append(Band(years, fee))
    tiers = [Tier(*tier) for tier in ProcessingTier.objects.values_list("monthly_trades", "fee")]
    activity, due = _activity(accounts, today), due_date(today, load_conventions(today))
    priced = {}
    for number, account in enumerate(accounts):
        plan, rows = plans.get(account, FeePlan.DEFAULT), groups.rows(number)
        if not bands[plan] or not tiers:
            missing = f"The {plan} fee plan has no fees" if tiers else "There is no processing tier"
            raise Refusal(f"{missing}, so blending cannot be charged.")
        tariff = Tariff(bands[plan], tiers)
        registration = tariff.registration_fees(blended.portfolio.maturity[rows], today)
        processing = len(rows) * tariff.processing_fee(activity[account])
        priced[account] = BlendingFee(len(rows), plan, registration, processing, due)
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
