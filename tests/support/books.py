"""A small made-up house."""

from datetime import date
from decimal import Decimal
from itertools import count

from clearing.models import Account, Contract, Member
from clearing.operations import business_days
from clearing.operations.registration import register_trades
from clearing.rules.tickets import Ticket
from margin.operations.tolerances import NewTolerance, set_tolerances
from novate.demo.made_up import load_market, made_up_lei
from pricing import standard_conventions, standard_product

TODAY = date(2020, 10, 14)
USD_INDICES = ("USD-FEDFUNDS", "USD-SOFR", "USD-LIBOR-3M")
MEMBERS = {"ALPHA": "scm", "BETA": "scm", "GAMMA": "scm", "DELTA": "fcm"}
ACCOUNTS = {
    **{f"{member}-H": ("proprietary", "") for member in MEMBERS},
    "ALPHA-C1": ("individual", ""),
    "ALPHA-C2": ("individual", ""),
    "ALPHA-S": ("suspense", ""),
    "BETA-N1": ("omnibus-net", "BETA-NET"),
    "BETA-N2": ("omnibus-net", "BETA-NET"),
    "GAMMA-G1": ("omnibus-gross", "GAMMA-GROSS"),
    "GAMMA-G2": ("omnibus-gross", "GAMMA-GROSS"),
    "DELTA-F1": ("fcm-client", ""),
}

_numbers = count(1)


def open_house(today=TODAY):
    members = {
        code: Member.objects.create(
            code=code,
            name=f"{code.title()} Bank",
            lei=made_up_lei(number),
            group=code,
            service=service,
            bic=f"{code[:4]}US33XXX",
            email=f"operations@{code.lower()}.example",
        )
        for number, (code, service) in enumerate(MEMBERS.items())
    }
    accounts = Account.objects.bulk_create(
        Account(
            code=code,
            member=members[code.partition("-")[0]],
            type=kind,
            omnibus=omnibus,
            client_name=f"Fund {number}" if kind in Account.CLIENT_TYPES else "",
            client_lei=made_up_lei(100 + number) if kind in Account.CLIENT_TYPES else "",
        )
        for number, (code, (kind, omnibus)) in enumerate(ACCOUNTS.items())
    )
    business_days.open_day(today)
    return {account.code: account for account in accounts}


def load_sample_market(*days, indices=USD_INDICES, fixings_from=date(2020, 6, 1)):
    load_market(indices, days, fixings_from)


def allow_credit(amount=10**15, currencies=("USD", "EUR", "GBP"), members=None):
    """Give these members, or all, a tolerance. The usual one lets any trade of the tests pass."""
    codes = members or Member.objects.values_list("code", flat=True)
    set_tolerances([NewTolerance(m, c, Decimal(amount)) for m in codes for c in currencies])


def ticket(
    payer="ALPHA-H", receiver="BETA-H", notional=100_000_000, rate_pct=1, index="USD-SOFR", **others
):
    """A five-year swap dealt today, but for the `Ticket` fields given."""
    fields = {
        "trade_id": f"T{next(_numbers):06}",
        "trade_date": TODAY,
        "fixed_payer": payer,
        "fixed_receiver": receiver,
        "product": standard_product(standard_conventions(), index),
        "effective_date": date(2020, 10, 16),
        "maturity_date": date(2025, 10, 16),
        "notional": Decimal(str(notional)),
        "fixed_rate": Decimal(str(rate_pct)) / 100,
    }
    return Ticket(**fields | others)


def trade(*arguments, **others):
    """Register a `ticket`. Gives the fixed receiver's contract, then the payer's."""
    registration = register_trades([ticket(*arguments, **others)])
    return tuple(Contract.objects.filter(opened_by=registration.event_id).order_by("-notional"))
