"""Packs what identifies an instalment into one integer, so that arrays of them can be matched.

An instalment is what one leg of a contract pays on one date, or one of the contract's fees.
"""

from pricing.dates.days import Ints
from pricing.valuation.instalments import FEE_LEG

LEG_BITS, DAY_BITS = 8, 17


def instalment_keys(contract: Ints, leg: Ints, period_end: Ints) -> Ints:
    """Return a key for each instalment. No holiday changes it, as `period_end` is unadjusted."""
    return (contract << LEG_BITS | leg) << DAY_BITS | period_end


def netting_keys(contract: Ints, leg: Ints, payment_date: Ints) -> Ints:
    """Return keys that are equal for instalments which are netted into one payment.

    A contract's legs that pay on one date are netted with each other, and its fees with each other.
    """
    return instalment_keys(contract, leg == FEE_LEG, payment_date)
