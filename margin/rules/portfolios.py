"""Puts portfolios together."""

import numpy as np

from pricing import Fees, Portfolio


def joined(first: Portfolio, second: Portfolio) -> Portfolio:
    """Return one portfolio with the first's contracts, and then the second's."""
    return Portfolio(
        products=[*first.products, *second.products],
        product=np.concatenate([first.product, second.product + len(first.products)]),
        effective=np.concatenate([first.effective, second.effective]),
        maturity=np.concatenate([first.maturity, second.maturity]),
        notional=np.concatenate([first.notional, second.notional]),
        rate=np.concatenate([first.rate, second.rate]),
        fees=Fees(
            np.concatenate([first.fees.position, second.fees.position + len(first)]),
            np.concatenate([first.fees.date, second.fees.date]),
            np.concatenate([first.fees.amount, second.fees.amount]),
        ),
    )
