"""Cleared orders against the house's credit check."""

import pytest

from backoffice.errors import Refusal
from clearing.policies import CHECKS
from tests.support.books import TODAY, allow_credit, load_sample_market
from tests.venue.desks import M, status
from tests.venue.operations.test_checks import FUND, breaches, set_forward


def test_an_account_keeps_the_fills_that_its_cover_can_bear(desks):
    """Selling at 5 when the forward is 5.5 loses 1/11 of the size, before any margin."""
    ann, bob, cat, _ = desks
    load_sample_market(TODAY, indices=["USD-BRL", "USD-SOFR", "USD-FEDFUNDS"])
    set_forward("5.5")
    CHECKS.set("enforce")
    with pytest.raises(Refusal, match="Credit check failed"):
        bob.order("sell", M, 5, cleared=True)
    allow_credit()
    small, large = (bob.order("sell", size, 5, cleared=True) for size in (M, 20 * M))
    other = ann.order("sell", 20 * M, 5.5, cleared=True)
    allow_credit(M, members=["BETA"])
    assert cat.order("buy", 21 * M, **FUND).status == "filled"
    assert [*map(status, (small, large, other))] == ["filled", "cancelled", "filled"]
    assert (large.reason.startswith("Credit check failed"), breaches()) == (True, [])
