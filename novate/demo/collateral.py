"""The demo's collateral: calls bring in cash, and the members add made-up bonds for headroom."""

from datetime import date
from decimal import Decimal

from django.db.models import Sum
from stdnum import isin

from backoffice.loading import load_records
from margin.models import BondMovement, MarginCall, Requirement
from novate.demo import dates, made_up

INDICES = ("USD-MXN",)  # With this rate, dollars cover pesos too.
BACKLOAD_TOLERANCE, USUAL_TOLERANCE = 20 * 10**9, 50 * 10**6
HEADROOM = Decimal("0.3")  # Of initial margin.

NOTE, BUND = isin.from_natid("US", "MADEUP001"), isin.from_natid("DE", "MADEUP002")
BONDS = {
    "USD": {"isin": NOTE, "name": "Made-up Treasury 1.5% 2025", "coupon_pct": "1.5"}
    | {"coupons_a_year": 2, "maturity_date": date(2025, 10, 19)},
    "EUR": {"isin": BUND, "name": "Made-up Bund 0.25% 2027", "coupon_pct": "0.25"}
    | {"coupons_a_year": 1, "maturity_date": date(2027, 2, 15)},
}
FIRST_PRICES = {NOTE: Decimal("103.25"), BUND: Decimal("104.10")}


def allow_backload() -> None:
    """Let the members bring in their books before the calls that will cover them."""
    load_records("credit-tolerances", made_up.tolerances(["USD"], BACKLOAD_TOLERANCE))


def lodge_bonds() -> list[str]:
    """Add bonds to the cash that was called, and cut the tolerances. Return the lines to print."""
    load_records("bonds", ({"currency": currency, **bond} for currency, bond in BONDS.items()))
    load_records(
        "bond-prices",
        (
            {"date": day, "isin": code, "price": price + Decimal(number) / 50}
            for number, day in enumerate(dates.MARKET_DAYS)
            for code, price in FIRST_PRICES.items()
        ),
    )
    margins = Requirement.objects.filter(run__date=dates.PORTFOLIO_DATE, currency__in=BONDS)
    rows = [
        {"reference": f"CUSTODY-{account}-{currency}", "account": account, "currency": currency}
        | {"isin": BONDS[currency]["isin"], "amount": nominal}
        for account, currency, margin in margins.values_list(
            "account__code", "currency", "initial_margin"
        )
        if (nominal := int(round(margin * HEADROOM, -5)))
    ]
    load_records("collateral", rows)
    load_records("credit-tolerances", made_up.tolerances(["USD"], USUAL_TOLERANCE))
    met = MarginCall.objects.filter(state=MarginCall.State.MET).count()
    notes = BondMovement.objects.filter(bond=NOTE).aggregate(all=Sum("nominal"))["all"] / 10**6
    return [
        f"The members have met {met} margin calls in cash.",
        f"They lodged {notes:,.1f} million USD of Treasuries as well, and some Bunds.",
    ]
