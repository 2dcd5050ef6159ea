"""Events for the tests of trade reports, booked straight through `clearing`."""

from datetime import date
from decimal import Decimal

import pricing
from clearing.operations import booking, ledger
from clearing.operations.booking import Change
from clearing.operations.terms import terms_id
from clearing.rules.contracts import NewContract

LEI = "TEST00NOVATEHOUSE083"
SOFR_UPI = "QZXQ4R16245X"
UTI = "Unique transaction identifier (UTI)"
PRIOR = "Prior UTI (for one-to-one and one-to-many relations between transactions)"
CONVENTIONS = pricing.standard_conventions()
STEPS = (pricing.Step(date(2022, 10, 16), Decimal("0.5")),)
FAMILIES = {
    "swap": {"index": "USD-LIBOR-3M", "fees": ((date(2020, 10, 20), Decimal("-250.50")),)},
    "amortising": {
        "product": pricing.standard_product(CONVENTIONS, "USD-SOFR", notional_steps=STEPS)
    },
    "basis": {"product": pricing.basis_product(CONVENTIONS, "USD-SOFR", "USD-LIBOR-3M")},
    "fra": {
        "product": pricing.fra_product(CONVENTIONS, "USD-LIBOR-3M"),
        "maturity_date": date(2021, 1, 19),
    },
    "ndf": {
        "product": pricing.ndf_product(CONVENTIONS, "USD-BRL"),
        "fixed_rate": Decimal("5.6125"),
        "effective_date": date(2021, 1, 13),
        "maturity_date": date(2021, 1, 15),
    },
}


def uti(contract):
    return f"{LEI}C{getattr(contract, 'pk', contract):012}"


def like(contract, origin, **changes):
    fields = {name: getattr(contract, name) for name in NewContract._fields[:6]}
    return NewContract(**fields | changes, origin=origin, trade_id=contract.trade_id)


def happen(kind, ends, *opens):
    return booking.book([Change(kind, [contract.pk for contract in ends], opens)])[0].contract_ids


def rate_change(house):
    """One swap of a pair at a mid of 2.125 bp, for two accounts, and a winner's cash."""
    terms = terms_id(pricing.standard_product(CONVENTIONS, "USD-SOFR", Decimal("0.0002125")))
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
