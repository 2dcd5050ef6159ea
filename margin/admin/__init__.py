from margin.admin import (
    back_tests,
    bonds,
    by_contract,
    calls,
    collateral,
    collateral_requests,
    credit,
    hubs,
    requirements,
    tolerances,
    variation,
)

__all__ = [
    "back_tests",
    "bonds",
    "by_contract",
    "calls",
    "collateral",
    "collateral_requests",
    "credit",
    "hubs",
    "requirements",
    "tolerances",
    "variation",
]
