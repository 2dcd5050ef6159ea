"""When an amount that an account is made to pay is large enough to be a slip."""

from decimal import Decimal

from margin.rules.cover import ZERO, Collateral, set_against

TIMES_COVER = 2


def remark_on_payment(
    payer: str, currency: str, amount: Decimal, collateral: Collateral, tolerance: Collateral
) -> str:
    """Return a warning if the amount is over twice what could cover it, and otherwise nothing.

    All the payer's collateral and its member's whole tolerance count, whatever else they cover.
    """
    lacking = set_against({currency: amount}, collateral).shortfall
    cover = amount - set_against(lacking, tolerance).shortfall.get(currency, ZERO)
    if amount <= TIMES_COVER * cover:
        return ""
    return (
        f"{payer} is to pay {amount:,.2f} {currency}, far beyond the {cover:,.2f} {currency} that "
        "its collateral and its member's tolerance cover. Check the amount."
    )
