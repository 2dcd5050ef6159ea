from margin.admin import (
    bonds,
    calls,
    collateral,
    collateral_requests,
    credit,
    requirements,
    tolerances,
    variation,
)

__all__ = [
    "bonds",
    "calls",
    "collateral",
    "collateral_requests",
    "credit",
    "requirements",
    "tolerances",
    "variation",
]
