from margin.admin import (
    back_tests,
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
    "back_tests",
    "bonds",
    "calls",
    "collateral",
    "collateral_requests",
    "credit",
    "requirements",
    "tolerances",
    "variation",
]
