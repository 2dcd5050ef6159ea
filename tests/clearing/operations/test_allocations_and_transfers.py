"""Allocation notices and transfers."""

from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.loading import load_records
from backoffice.scope import Scope
from clearing import signals
from clearing.models import Contract, Entry, SuspenseFlag
from clearing.operations import booking, business_days, ledger
from clearing.operations.allocations import Share, allocate, flag_unallocated
from clearing.operations.transfers import Part, transfer
from tests.support.books import TODAY, trade

pytestmark = pytest.mark.usefixtures("house")

FEE_DATE = date(2020, 10, 16)
HALVES = [Share("ALPHA-C1", percent=50), Share("ALPHA-C2", percent=50)]


def holdings():
    live = Contract.objects.live_on(TODAY).exclude(account__code="BETA-H")
    return {c.account.code: (c.notional, *(fee.amount for fee in c.fees.all())) for c in live}


@pytest.fixture
def block(house):
    fees = ((FEE_DATE, Decimal("100.01")),)
    return trade("ALPHA-S", notional="1000000.01", trade_id="BLOCK", fees=fees)[1]


def test_an_allocation_splits_the_notional_and_the_fee_to_the_cent(block, novate):
    allocate("N1", "BLOCK", HALVES)
    assert holdings() == {
        "ALPHA-C1": (Decimal("-500000.01"), Decimal("-50.01")),
        "ALPHA-C2": (Decimal("-500000.00"), Decimal("-50.00")),
    }
    assert {c.trade.trade_id for c in block.successors()} == {"BLOCK"}
    novate("verify")


def test_a_notice_is_applied_once(block):
    notice, created = allocate("N1", "BLOCK", HALVES)
    assert (created, allocate("N1", "BLOCK", HALVES[::-1])) == (True, (notice, False))
    with pytest.raises(Conflict, match="already used for another notice"):
        allocate("N1", "BLOCK", [Share("ALPHA-C1", percent=100)])
    with pytest.raises(NotFound, match="holds nothing of trade BLOCK"):
        allocate("N2", "BLOCK", HALVES)


@pytest.mark.parametrize(
    ("shares", "cause"),
    [
        ([Share("ALPHA-C1", 1_000_000)], "allocates 1,000,000 of 1,000,000.01 USD"),
        ([Share("ALPHA-C1", 2_000_000)], "must add up exactly"),
        ([Share("ALPHA-C1", percent=99)], "allocates 99%"),
        ([Share("ALPHA-C1", 1), Share("ALPHA-C2", percent=50)], "every account"),
        ([Share("ALPHA-C1", percent=150), Share("ALPHA-C2", percent=-50)], "above zero"),
        ([HALVES[0], HALVES[0]], "names an account twice"),
        ([HALVES[0], Share("ALPHA-H", percent=50)], "not a client account"),
        ([HALVES[0], Share("BETA-N1", percent=50)], "different members"),
        ([Share("ALPHA-S", percent=100)], "at least one client"),
        ([], "at least one client"),
    ],
)
def test_a_bad_notice_changes_nothing(block, shares, cause):
    with pytest.raises(Refusal, match=cause):
        allocate("N1", "BLOCK", shares)
    assert list(holdings()) == ["ALPHA-S"]


def test_what_is_left_at_the_close_is_flagged_and_can_still_be_allocated(block):
    allocate("N1", "BLOCK", [Share("ALPHA-C1", Decimal("0.01")), Share("ALPHA-S", 1_000_000)])
    assert [flag_unallocated(TODAY), flag_unallocated(TODAY)] == [1, 1]
    assert SuspenseFlag.objects.get().contract.notional == -1_000_000
    business_days.open_day(tomorrow := date(2020, 10, 15))
    allocate("N2", "BLOCK", [Share("ALPHA-C2", percent=100)])
    assert flag_unallocated(tomorrow) == 0


def test_another_members_accounts_do_not_exist_for_a_member(block):
    with pytest.raises(NotFound, match="no account ALPHA-C1"):
        allocate("N1", "BLOCK", HALVES, Scope("BETA"))
    with pytest.raises(NotFound, match="no account GAMMA-H"):
        transfer("X1", "BETA-H", "GAMMA-H", None, Scope("BETA"))
    client = Scope("ALPHA", frozenset({"ALPHA-C1", "ALPHA-C2"}))
    with pytest.raises(Refusal, match="Only the member"):
        allocate("N1", "BLOCK", HALVES, client)


def test_part_of_a_clients_contract_moves_to_the_members_own_account(novate):
    _, contract = trade("ALPHA-C1", notional=100, fees=((FEE_DATE, Decimal(10)),))
    parts = [Part(contract.pk, notional=Decimal(30))]
    made, _ = transfer("X1", "ALPHA-C1", "ALPHA-H", parts)
    assert holdings() == {"ALPHA-H": (-30, -3), "ALPHA-C1": (-70, -7)}
    assert transfer("X1", "ALPHA-C1", "ALPHA-H", parts) == (made, False)
    with pytest.raises(Conflict, match="another transfer"):
        transfer("X1", "ALPHA-C1", "ALPHA-C2", parts)
    novate("verify")


def test_a_whole_account_is_ported_without_its_cash_compensation(house):
    trade("ALPHA-C1", notional=100)
    cash = ledger.Posting(
        account_id=house["ALPHA-C1"].pk,
        currency="USD",
        amount=Decimal(5),
        value_date=FEE_DATE,
        kind=Entry.Kind.values[0],
    )
    [contract_id] = booking.book_cash("key", "Compensation", [cash]).contract_ids
    with pytest.raises(Refusal, match="Cash compensation"):
        transfer("X1", "ALPHA-C1", "GAMMA-G1", [Part(contract_id)])
    transfer("X1", "ALPHA-C1", "GAMMA-G1", None)
    assert holdings() == {"GAMMA-G1": (-100,), "ALPHA-C1": (1, 5)}


@pytest.mark.parametrize(
    ("source", "target", "part", "cause"),
    [
        ("ALPHA-C1", "ALPHA-C1", Part(trade_id="T"), "two different accounts"),
        ("ALPHA-C1", "ALPHA-S", Part(trade_id="T"), "into a suspense account"),
        ("ALPHA-S", "ALPHA-C1", Part(trade_id="T"), "by an allocation notice"),
        ("ALPHA-C2", "ALPHA-H", Part(trade_id="T"), "ALPHA-C2 has no live trade T"),
        ("ALPHA-C1", "ALPHA-H", Part(trade_id="T", notional=Decimal(101)), "more than the 100"),
        ("ALPHA-C1", "ALPHA-H", Part(trade_id="T", notional=Decimal("0.001")), "not a notional"),
        ("ALPHA-C1", "ALPHA-H", Part(), "by its contract id or by its trade id"),
    ],
)
def test_a_bad_transfer_changes_nothing(source, target, part, cause):
    trade("ALPHA-C1", notional=100, trade_id="T")
    with pytest.raises(Refusal, match=cause):
        transfer("X1", source, target, [part])
    assert holdings() == {"ALPHA-C1": (-100,)}


def test_a_transfer_asks_whether_its_discount_currency_is_frozen():
    def freeze(operation, currencies, **_):
        raise Refusal(f"No {operation} in {currencies}")

    trade("ALPHA-C1", index="MXN-TIIE-28D")
    signals.before_risk_moves.connect(freeze)
    try:
        with pytest.raises(Refusal, match=r"No transfer in \{'USD'\}"):
            transfer("X1", "ALPHA-C1", "ALPHA-H", None)
    finally:
        signals.before_risk_moves.disconnect(freeze)


def test_a_file_moves_a_whole_account_only_when_it_says_so():
    trade("ALPHA-C1", notional=100)
    row = {"reference": "X1", "from_account": "ALPHA-C1", "to_account": "ALPHA-H"}
    with pytest.raises(Refusal, match=r"row 1: give a contract_id or a trade_id"):
        load_records("transfers", [row])
    assert load_records("transfers", [row | {"whole_account": "yes"}]).added == 1
    assert holdings() == {"ALPHA-H": (-100,)}
