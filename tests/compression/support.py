"""Short ways to read the book in tests."""

from backoffice.loading import load_records
from clearing.models import Contract
from tests.support import rows
from tests.support.books import trade

M = 1_000_000


def hold(account, *lines, against="GAMMA-H", **terms):
    """Give the account contracts of (signed millions, rate in percent). Returns their keys."""
    return [
        trade(against, account, millions * M, rate, **terms)[0].pk
        if millions > 0
        else trade(account, against, -millions * M, rate, **terms)[1].pk
        for millions, rate in lines
    ]


def live(account):
    """The account's live contracts, as (signed millions, rate in percent)."""
    contracts = Contract.objects.filter(account__code=account, termination=None)
    return sorted((float(c.notional / M), float(c.fixed_rate * 100)) for c in contracts)


def cash_flows(novate):
    exported = rows(novate("export", "cashflows"))
    return {(r["account"], r["currency"], r["payment_date"]): float(r["amount"]) for r in exported}


def ring(*millions):
    """ALPHA pays BETA, who pays GAMMA, who pays ALPHA. Gives the six contracts, BETA's first."""
    sides = (("ALPHA-H", "BETA-H"), ("BETA-H", "GAMMA-H"), ("GAMMA-H", "ALPHA-H"))
    sizes = zip(sides, millions or (100, 100, 100), strict=True)
    return [contract for pair, size in sizes for contract in trade(*pair, size * M)]


def ending(*contracts):
    """Proposal lines that end these contracts."""
    return [
        {"action": "terminate", "account": c.account.code, "contract_id": c.pk} for c in contracts
    ]


def propose(cycle, *lines):
    return load_records("proposal", [{"cycle": cycle.code, **line} for line in lines])
