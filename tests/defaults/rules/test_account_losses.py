from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from auctions.rules.lots import LotBid, best_bid
from defaults.rules.account_losses import LossLine, PoolLoss, share_by_margin, surpluses
from defaults.rules.hedges import lowers_risk
from defaults.rules.waterfall import Defaulter, Layer, run_waterfall, total_used

RATES = {"USD": Decimal(1), "EUR": Decimal("1.1734"), "MXN": Decimal("0.0471")}

signed = st.integers(-(10**10), 10**10).map(lambda cents: Decimal(cents).scaleb(-2))
held = signed.map(abs)
lines = st.lists(st.sampled_from(sorted(RATES)), unique=True, min_size=1).flatmap(
    lambda currencies: st.tuples(
        *(
            st.builds(LossLine, st.just(c), st.just(RATES[c]), signed, signed, signed, held)
            for c in currencies
        )
    )
)
books = st.lists(st.tuples(st.booleans(), lines), min_size=1, max_size=5).map(
    lambda drawn: [PoolLoss(n, f"A{n}", *each) for n, each in enumerate(drawn)]
)


def pool(name, loss, collateral, is_client=True):
    line = LossLine("USD", Decimal(1), fall=Decimal(loss), collateral=Decimal(collateral))
    return PoolLoss(0, name, is_client, [line])


def beyond_collateral(pools):
    charges = run_waterfall([Defaulter("D", [p.in_dollars for p in pools], 0)], Decimal(0), [])
    return total_used(charges, Layer.UNCOVERED)


def test_a_loss_is_converted_line_by_line():
    euros = LossLine("EUR", Decimal("1.2"), *map(Decimal, (4, 7, 1, 5)))
    dollars = LossLine("USD", Decimal(1), fall=Decimal(-2), collateral=Decimal(10))
    total = PoolLoss(1, "A", True, [euros, dollars]).in_dollars
    assert (total.loss, total.collateral) == (Decimal("12.40"), 16)


def test_the_members_surplus_covers_its_clients_and_never_the_reverse():
    assert surpluses([pool("H", 2, 10, False), pool("C1", 9, 4), pool("C2", 1, 6)]) == [3, 0, 5]
    assert surpluses([pool("H", 20, 10, False), pool("C1", -3, 4)]) == [0, 7]


@given(books)
def test_every_cent_is_met_once_by_collateral_or_by_the_waterfall(pools):
    totals = [each.in_dollars for each in pools]
    kept = sum(each.collateral for each in totals) - sum(surpluses(pools))
    assert kept + beyond_collateral(pools) == sum(each.loss for each in totals)


@given(books)
def test_a_client_gets_what_it_would_if_it_were_the_only_account(pools):
    for each, surplus in zip(pools, surpluses(pools), strict=True):
        if each.is_client:
            assert surplus == max(0, each.in_dollars.collateral - each.in_dollars.loss)


@given(books)
def test_the_member_gets_nothing_while_anyone_else_is_charged(pools):
    own = sum(s for each, s in zip(pools, surpluses(pools), strict=True) if not each.is_client)
    assert min(own, beyond_collateral(pools)) == 0


@given(signed, st.lists(held, min_size=1, max_size=6))
def test_a_lots_cost_is_shared_exactly_and_by_margin(price, margins):
    shares = share_by_margin(price, dict(enumerate(margins)), "USD")
    assert sum(shares.values()) == price
    weights = margins if any(margins) else [1] * len(margins)
    for place, weight in enumerate(weights):
        assert abs(shares[place] - price * weight / sum(weights)) < Decimal("0.01")


def test_the_highest_bid_wins_and_the_earlier_of_equals():
    bids = [LotBid("A", Decimal(-3)), LotBid("B", Decimal(-1)), LotBid("C", Decimal(-1))]
    assert (best_bid(bids).member, best_bid([])) == ("B", None)


def test_a_hedge_shrinks_the_net_or_the_gross_in_every_currency_that_it_touches():
    two, ten, euros = ("USD", "SOFR", "2Y"), ("USD", "SOFR", "10Y"), ("EUR", "ESTR", "2Y")
    assert lowers_risk({ten: -100}, {two: 60})
    assert lowers_risk({ten: -100, two: 100}, {ten: 100})
    assert not lowers_risk({ten: -100}, {ten: -1})
    assert not lowers_risk({ten: -100}, {ten: 250})
    assert not lowers_risk({ten: -100}, {ten: 100, euros: 1})
