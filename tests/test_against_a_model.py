"""Random operations on the real book, and on a model that is only sums in a dictionary."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from itertools import count

import pytest
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from backoffice.errors import Conflict, Refusal
from backoffice.loading import load_records
from backoffice.verification import breaches
from clearing.models import Contract
from clearing.operations import business_days
from clearing.operations.registration import register_trades
from compression.jobs import compress
from tests.support.books import TODAY, ticket

TRADERS = st.sampled_from(["ALPHA-H", "ALPHA-C1", "BETA-H"])
PAIRS = st.lists(TRADERS, min_size=2, max_size=2, unique=True)
MATURITIES = st.sampled_from([date(2025, 12, 17), date(2030, 12, 18)])
START = date(2020, 12, 16)


class Book(RuleBasedStateMachine):
    """The model: each account's notional and yearly coupon for each maturity, day by day."""

    def __init__(self):
        super().__init__()
        self.savepoint = transaction.savepoint()
        self.references, self.tickets, self.today = count(), [], TODAY
        self.sums, self.closed, self.blended = Counter(), {}, 0

    def teardown(self):
        try:
            assert breaches() == []
            for day, sums in self.closed.items():
                assert self.stored(day) == sums, f"the book of {day} has changed"
        finally:
            transaction.savepoint_rollback(self.savepoint)

    def move(self, giver, taker, maturity, notional, rate):
        for account, sign in ((giver, -1), (taker, 1)):
            self.sums[account, maturity, "notional"] += sign * notional
            self.sums[account, maturity, "coupon"] += sign * notional * rate

    def live(self, day=None):
        return Contract.objects.live_on(day or self.today).select_related("account").order_by("pk")

    def stored(self, day=None):
        sums = Counter()
        for contract in self.live(day):
            key = (contract.account.code, contract.maturity_date)
            sums[*key, "notional"] += contract.notional
            sums[*key, "coupon"] += contract.notional * contract.fixed_rate
        return sums

    @rule(sides=PAIRS, maturity=MATURITIES, millions=st.integers(1, 7), rate=st.integers(1, 4))
    def register(self, sides, maturity, millions, rate):
        new = ticket(
            *sides,
            millions * 10**6,
            rate,
            trade_date=self.today,
            effective_date=START,
            maturity_date=maturity,
        )
        assert register_trades([new]).added == 1
        self.tickets.append(new)
        self.move(*sides, maturity, new.notional, new.fixed_rate)

    @precondition(lambda self: self.tickets)
    @rule(data=st.data())
    def send_a_trade_again(self, data):
        earlier = data.draw(st.sampled_from(self.tickets))
        assert register_trades([earlier]).added == 0
        with pytest.raises(Conflict):
            register_trades([ticket(), earlier._replace(notional=earlier.notional + 1)])

    @rule(first=st.integers(1, 99), rate=st.integers(1, 4), maturity=MATURITIES)
    def register_and_allocate(self, first, rate, maturity):
        block = ticket(
            "BETA-H",
            "ALPHA-S",
            10**6,
            rate,
            trade_date=self.today,
            effective_date=START,
            maturity_date=maturity,
        )
        register_trades([block])
        shares = {"ALPHA-C1": first, "ALPHA-C2": 100 - first}
        notice = {"reference": f"A{next(self.references)}", "trade_id": block.trade_id}
        load_records(
            "allocation-notices",
            [notice | {"account": a, "share_pct": s} for a, s in shares.items()],
        )
        for account, share in shares.items():
            self.move("BETA-H", account, maturity, block.notional * share / 100, block.fixed_rate)

    @precondition(lambda self: self.live().exists())
    @rule(data=st.data(), taker=TRADERS)
    def transfer(self, data, taker):
        contracts = list(self.live())
        contract = contracts[data.draw(st.integers(0, len(contracts) - 1))]
        route = {
            "from_account": contract.account.code,
            "to_account": taker,
            "contract_id": contract.pk,
        }
        if taker != contract.account.code:
            load_records("transfers", [route | {"reference": f"T{next(self.references)}"}])
            self.move(
                contract.account.code,
                taker,
                contract.maturity_date,
                contract.notional,
                contract.fixed_rate,
            )
        with pytest.raises(Refusal):
            load_records("transfers", [route | {"reference": f"T{next(self.references)}"}])

    @rule(blended=st.booleans())
    def compress(self, blended):
        gross = sum(abs(contract.notional) for contract in self.live())
        compress.run(blended=blended, all_accounts=True)
        self.blended += gross * blended
        left = self.live()
        assert sum(abs(contract.notional) for contract in left) <= gross
        groups = Counter(
            (c.account_id, c.maturity_date, None if blended else c.fixed_rate) for c in left
        )
        assert max(groups.values(), default=0) <= (2 if blended else 1)

    @precondition(lambda self: self.today < START - timedelta(10))
    @rule(days=st.integers(1, 4))
    def open_a_later_day(self, days):
        self.closed[self.today] = self.stored()
        self.today += timedelta(days)
        business_days.open_day(self.today)

    @invariant()
    def agrees_with_the_model(self):
        stored = self.stored()
        # A blend's rate has ten decimals, so its coupon is out by half of the last at most.
        rounding = self.blended * Decimal("0.5e-10")
        for key in stored.keys() | self.sums.keys():
            allowed = rounding if key[2] == "coupon" else 0
            assert abs(stored[key] - self.sums[key]) <= allowed, key


def test_the_book_agrees_with_the_model(house):
    run_state_machine_as_test(Book, settings=settings(max_examples=8, stateful_step_count=25))
