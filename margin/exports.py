"""Margin, calls and collateral, as tables."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Q, QuerySet

from backoffice.errors import NotFound
from backoffice.exporting import DEFAULT_DATES, ExportRequest, Rows, exportable
from clearing.models import Account
from clearing.readers import business_date
from clearing.readers.directory import accounts_in, within
from margin.models import (
    BondMovement,
    CollateralIncome,
    CollateralMovement,
    CollateralRequest,
    MarginCall,
    MarginRun,
    Outcome,
    Requirement,
    Tolerance,
    Variation,
    VariationRun,
)
from margin.readers.by_contract import ContractLine, close_by_contract
from margin.readers.closes import last_close
from margin.readers.collateral_tables import (
    Held,
    bond_haircuts_on,
    fx_haircuts_on,
    holdings_on,
    limits_on,
)
from margin.readers.credit import credit_report, members_in
from margin.readers.pools import visible_pools
from margin.rules.credit import CreditLine

# Each export's columns, and where they come from.
CALLS = {
    "call_id": "pk",
    "date": "requirement__run__date",
    "kind": "requirement__run__kind",
    "member": "requirement__account__member__code",
    "account": "requirement__name",
    "currency": "requirement__currency",
    "initial_margin": "requirement__initial_margin",
    "loss": "requirement__loss",
    "collateral": "requirement__collateral",
    "amount": "amount",
    "due_date": "due_date",
    "state": "state",
    **{name: name for name in ("outstanding", "arrears", "due_at", "overdue")},
}
REQUIREMENTS = {
    "date": "run__date",
    "member": "account__member__code",
    "account": "name",
    "currency": "currency",
    "expected_shortfall": "simulated",
    "floor": "floor",
    "basis_add_on": "basis",
    **{name: name for name in ("initial_margin", "collateral", "shortfall")},
    "concentration_add_on": "concentration",
    "stress_add_on": "extra",
    "offset": "offset",
}
OUTCOMES = {
    "date": "date",
    "account": "requirement__name",
    "currency": "requirement__currency",
    **{name: name for name in ("margin", "loss", "until")},
}
VARIATIONS = {
    "date": "run_id",
    "account": "account__code",
    **{name: name for name in ("currency", "previous_value", "value", "variation_margin")},
    **{name: name for name in ("price_alignment", "coupons", "fees", "value_date", "left_out")},
}
MOVEMENTS = {
    "date": "journal__business_date",
    "reference": "reference",
    "account": "account__code",
    "currency": "currency",
    "amount": "amount",
    "kind": "kind",
}
BOND_MOVEMENTS = {
    "date": "business_date",
    "reference": "reference",
    "account": "account__code",
    "isin": "bond",
    **{name: name for name in ("nominal", "kind")},
}
INCOME = {
    "date": "run__business_date",
    "account": "account__code",
    "asset": "run__asset",
    "period_end": "run__date",
    "currency": "run__currency",
    "amount": "amount",
    "value_date": "run__value_date",
}
REQUESTS = {
    "id": "pk",
    "date": "business_date",
    "account": "account__code",
    **{name: name for name in ("reference", "asset", "amount", "new_asset", "new_amount")},
    **{name: name for name in ("state", "reason")},
}

LAST_CLOSE = "last close"
DEFAULT_DATES.add(LAST_CLOSE, last_close)


@exportable("margin-calls", list(CALLS), audience="client")
def margin_calls(request: ExportRequest) -> Rows:
    """The calls made on the date, and those that fall due on it."""
    day = business_date.as_of(request.date)
    calls = MarginCall.objects.filter(requirement__account__in=_pool_keys(request))
    calls = calls.filter(Q(requirement__run__date=day) | Q(due_date=day))
    return _rows(calls.with_lateness(business_date.today()), CALLS)


@exportable("initial-margin", list(REQUIREMENTS), audience="client", default_date=LAST_CLOSE)
def initial_margin(request: ExportRequest) -> Rows:
    found = Requirement.objects.filter(
        run__date=_close(request),
        run__kind=MarginRun.Kind.END_OF_DAY,
        account__in=_pool_keys(request),
    )
    return _rows(found, REQUIREMENTS)


@exportable("back-tests", list(OUTCOMES), audience="client", default_date=LAST_CLOSE)
def back_tests(request: ExportRequest) -> Rows:
    """The margin and loss of each close in the year up to the date, whose horizon had ended."""
    day = _close(request)
    found = Outcome.objects.filter(date__gt=day - timedelta(days=365), until__lte=day)
    return _rows(found.filter(requirement__account__in=_pool_keys(request)), OUTCOMES)


@exportable("variation-margin", list(VARIATIONS), audience="client", default_date=LAST_CLOSE)
def variation_margin(request: ExportRequest) -> Rows:
    return _rows(within(Variation.objects.filter(run=_close(request)), request.scope), VARIATIONS)


@exportable(
    "margin-by-contract",
    ["date", "member", "account", "currency", *ContractLine._fields],
    audience="client",
    default_date=LAST_CLOSE,
)
def margin_by_contract(request: ExportRequest) -> Rows:
    """Each account's rows add up to its row of `variation-margin`."""
    return close_by_contract(_close(request), request.scope)


@exportable("collateral", list(MOVEMENTS), audience="client")
def collateral(request: ExportRequest) -> Rows:
    """The movements recorded on the date."""
    day = business_date.as_of(request.date)
    moved = CollateralMovement.objects.filter(journal__business_date=day)
    return _rows(within(moved, request.scope), MOVEMENTS)


@exportable("tolerances", ["member", "currency", "amount"], audience="member", default_date=None)
def tolerances(request: ExportRequest) -> Rows:
    """Those in force now, as a file that can be loaded again."""
    found = Tolerance.objects.in_force().filter(member__in=members_in(request.scope))
    return found.order_by("member__code", "currency").values_list(
        "member__code", "currency", "amount"
    )


@exportable("credit", ["member", *CreditLine._fields], audience="member", default_date=None)
def credit(request: ExportRequest) -> Rows:
    """Each account's need, cover and room now."""
    day = business_date.today()
    return [
        (member.code, *line)
        for member in members_in(request.scope)
        for line in credit_report(member.pk, day).accounts
    ]


@exportable("bond-movements", list(BOND_MOVEMENTS), audience="client")
def bond_movements(request: ExportRequest) -> Rows:
    moved = BondMovement.objects.filter(business_date=business_date.as_of(request.date))
    return _rows(within(moved, request.scope), BOND_MOVEMENTS)


@exportable("collateral-holdings", Held._fields, audience="client")
def collateral_holdings(request: ExportRequest) -> Rows:
    accounts_in(request.scope)  # Refuses an unknown member.
    return holdings_on(business_date.as_of(request.date), Account.objects.visible_to(request.scope))


@exportable("collateral-income", list(INCOME), audience="client", default_date=LAST_CLOSE)
def collateral_income(request: ExportRequest) -> Rows:
    paid = CollateralIncome.objects.filter(run__business_date=_close(request))
    return _rows(within(paid, request.scope), INCOME)


@exportable("collateral-requests", list(REQUESTS), audience="member")
def collateral_requests(request: ExportRequest) -> Rows:
    """The requests made on the date, and earlier ones that are pending or being paid."""
    day = business_date.as_of(request.date)
    is_live = Q(business_date__lt=day, state__in=("pending", "paying"))
    asked = CollateralRequest.objects.filter(Q(business_date=day) | is_live)
    return _rows(within(asked, request.scope), REQUESTS)


@exportable("haircuts", ["issuer", "up_to_years", "haircut_pct"], audience="anyone")
def haircuts(request: ExportRequest) -> Rows:
    return bond_haircuts_on(business_date.as_of(request.date))


@exportable("fx-haircuts", ["currency", "haircut_pct"], audience="anyone")
def fx_haircuts(request: ExportRequest) -> Rows:
    return fx_haircuts_on(business_date.as_of(request.date))


@exportable("concentration-limits", ["issuer", "limit_pct", "limit_amount"], audience="anyone")
def concentration_limits(request: ExportRequest) -> Rows:
    return limits_on(business_date.as_of(request.date))


def _close(request: ExportRequest) -> date:
    """The date asked for, or else the last close, since the business date has had none."""
    day = request.date or last_close()
    if day is None or not VariationRun.objects.filter(date=day).exists():
        raise NotFound(f"{day} has not been closed." if day else "No day has been closed yet.")
    return day


def _pool_keys(request: ExportRequest) -> list[int]:
    accounts_in(request.scope)  # Refuses an unknown member.
    return [pool.key for pool in visible_pools(request.scope)]


def _rows(found: QuerySet[Any], columns: dict[str, str]) -> Rows:
    return found.order_by("pk").values_list(*columns.values()).iterator()
