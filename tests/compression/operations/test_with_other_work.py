"""Compression beside the rest of the house: shards, a rate change and the end of day."""

from datetime import date

import pytest
from django.db import transaction
from django.db.models import Sum

from backoffice.verification import breaches
from clearing.models import Contract, Entry
from clearing.operations.registration import register_trades
from compensation.readers import recomputing
from compression.operations import cycles, effecting, requests, runs
from tests.compensation import events
from tests.compression.support import ending, hold, live, propose, ring
from tests.support.books import load_sample_market


def test_the_outcome_does_not_depend_on_how_accounts_are_shared_out(market, monkeypatch):
    for number, account in enumerate(("ALPHA-H", "ALPHA-C1", "BETA-N1", "DELTA-F1"), 1):
        hold(account, (7 * number, 1), (-3, 1.37), (11, 2 + number / 10))

    def outcome():
        with transaction.atomic():
            results = runs.compress(blended=True, all_accounts=True).results.order_by("account")
            found = [(live(r.account.code), r.fee, r.gross, r.margins) for r in results]
            transaction.set_rollback(True)
        return found

    together = outcome()
    monkeypatch.setattr(runs, "shard_count", lambda: 3)
    monkeypatch.setattr(runs, "ACCOUNTS_PER_BATCH", 2)
    assert outcome() == together
    assert sum(fee for _, fee, *_ in together) == 24 * 100


def test_blending_between_cash_and_registration_leaves_the_rate_change_as_it_was(house):
    def amounts(kind):
        return [(row["account"], row["amount"]) for row in events.export(kind)]

    events.issue()
    register_trades([events.swap("ALPHA-C2", "GAMMA-H", 50, fixed_rate=events.MID / 200)])
    events.advance("compensated")
    cash, lines = amounts("cash"), amounts("cash-lines")
    assert runs.compress(blended=True, all_accounts=True).contracts_blended
    events.advance("registered")
    pairs = events.export("pairs")
    assert runs.compress(blended=True, all_accounts=True).failures == 0

    assert (amounts("cash"), amounts("cash-lines")) == (cash, lines)
    assert events.export("pairs") == pairs
    assert not Contract.objects.filter(origin="cash", termination__isnull=False).exists()
    assert "every figure agrees" in recomputing.recompute(events.CODE)
    assert breaches() == []


def test_a_cycle_cannot_move_risk_while_a_rate_change_has_frozen_it(house):
    events.issue()
    cycle = cycles.open_cycle("M1", "member", "USD", ["ALPHA", "BETA", "GAMMA"])
    propose(cycle, *ending(*ring()))
    events.advance("go")
    cycle = effecting.effect(cycle)
    assert cycle.state == "failed"
    assert "frozen by N1" in cycle.detail


@pytest.mark.parametrize("seasoned_first", [True, False])
def test_a_coupon_due_on_the_day_is_paid_as_if_nothing_were_compressed(
    house, novate, seasoned_first
):
    """One swap pays today and the other has just begun, so only their futures are the same."""
    days = date(2020, 10, 14), date(2020, 10, 15)
    load_sample_market(*days, fixings_from=date(2019, 10, 1))
    swaps = [(date(2019, 10, 15), (100, 2)), (days[1], (300, 3))]
    for start, line in swaps if seasoned_first else reversed(swaps):
        dates = {"effective_date": start, "maturity_date": date(2024, 10, 15)}
        for account in ("ALPHA-H", "BETA-H"):
            hold(account, line, index="USD-LIBOR-3M", **dates)
    novate("end_of_day")
    requests.submit(house["ALPHA-H"], "blending")
    assert runs.compress(blended=True, all_accounts=False).contracts_blended == 2
    novate("end_of_day")

    def posted(account):
        """Over both closes, since a coupon is posted on the eve of its payment."""
        entries = Entry.objects.filter(account__code=account).exclude(kind="compression-fee")
        totals = entries.values_list("kind").annotate(Sum("amount"))
        return {kind: float(total) for kind, total in totals}

    assert posted("BETA-H")["coupon"] > 0
    assert posted("ALPHA-H") == pytest.approx(posted("BETA-H"), abs=0.05)
