"""Events for the repositories' tests, booked straight through `clearing`."""

from datetime import date
from decimal import Decimal

from clearing.operations import booking, ledger
from clearing.operations.booking import Change
from clearing.operations.terms import terms_id
from clearing.rules.contracts import NewContract
from pricing import standard_conventions, standard_product

LEI = "TEST00NOVATEHOUSE083"
SOFR_UPI = "QZXQ4R16245X"
UTI = "Unique transaction identifier (UTI)"
PRIOR = "Prior UTI (for one-to-one and one-to-many relations between transactions)"


def uti(contract):
    return f"{LEI}C{getattr(contract, 'pk', contract):012}"


def like(contract, origin, **changes):
    fields = {name: getattr(contract, name) for name in NewContract._fields[:6]}
    return NewContract(**fields | changes, origin=origin, trade_id=contract.trade_id)


def happen(kind, ends, *opens):
    return booking.book([Change(kind, [contract.pk for contract in ends], opens)])[0].contract_ids


def rate_change(house):
    """One swap of a pair at a mid of 2.125 bp, for two accounts, and a winner's cash."""
    terms = terms_id(standard_product(standard_conventions(), "USD-SOFR", Decimal("0.0002125")))
    dates = date(2020, 10, 20), date(2025, 10, 20)
    swaps = [
        NewContract(house[code].pk, terms, *dates, Decimal(size), Decimal("0.003"), "pair")
        for code, size in [("ALPHA-H", 5_000_000), ("BETA-N1", -5_000_000)]
    ]
    happen("rate-change", [], *swaps)
    cash = [
        ledger.Posting(house[code].pk, "winner-amount", "USD", Decimal(amount), dates[0])
        for code, amount in [("ALPHA-H", "1234.56"), ("BETA-N1", "-1234.56")]
    ]
    booking.book_cash("cash", "Made-up rate change", cash)
