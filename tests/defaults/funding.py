"""Funds a made-up house, and plays its bank."""

from datetime import date
from decimal import Decimal

from django.db.models import Sum

from backoffice.loading import load_records
from clearing.models import Entry, Member
from clearing.operations.business_days import held_date
from clearing.readers.house_calendar import next_business_date
from defaults.operations.stress_tests import call_fund
from defaults.readers.fund_payments import open_requests
from reporting import operations as reporting
from tests.margin import closes
from tests.support.books import trade

M = Decimal(1_000_000)


def member(code):
    return Member.objects.get(code=code)


def pay_in(reference="F", **millions):
    rows = [
        {"reference": f"{reference}-{code}", "member": code, "currency": "USD", "amount": each * M}
        for code, each in millions.items()
    ]
    return load_records("fund-contributions", rows)


def asked():
    """The open requests' purposes, members and amounts in millions."""
    return sorted((each.purpose, each.member.code, each.amount / M) for each in open_requests())


def send_orders():
    today = held_date()
    reporting.net_payments(today, next_business_date(today))
    reporting.send_payments(today)


def house_balances():
    totals = Entry.objects.filter(account=None).values_list("house_account").annotate(Sum("amount"))
    return {account: total / M for account, total in totals if total}


def long_swap(payer, receiver, millions):
    """Thirty years of Fed Funds, whose stress loss is well above its margin."""
    maturity = date(2050, 10, 16)
    return trade(payer, receiver, millions * M, index="USD-FEDFUNDS", maturity_date=maturity)


def close(day=None):
    """Margin a day on made-up quotes, and call the fund. Gives the step's summary."""
    closes.close(day, indices=["USD-FEDFUNDS"])
    return call_fund(held_date())
