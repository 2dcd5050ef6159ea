from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from backoffice.errors import Conflict, Refusal
from backoffice.verification import breaches
from clearing.models import Contract, Event, Trade
from clearing.operations import business_days
from clearing.operations.booking import Change, book
from clearing.operations.registration import register_trades
from clearing.readers.book import load_book
from tests.support.books import TODAY, open_house, ticket, trade

LATER = date(2020, 10, 20)


def test_a_trade_becomes_two_opposite_contracts(house):
    receiver, payer = trade(
        "ALPHA-C1", "BETA-H", "12345678901234.56", "1.23456789", fees=((LATER, Decimal(5)),)
    )
    assert (receiver.account.code, receiver.notional) == ("BETA-H", Decimal("12345678901234.56"))
    assert (payer.account.code, payer.notional) == ("ALPHA-C1", Decimal("-12345678901234.56"))
    assert receiver.fixed_rate == payer.fixed_rate == Decimal("0.0123456789")
    assert [c.fees.get().amount for c in (receiver, payer)] == [5, -5]
    loaded = load_book(TODAY)
    assert loaded.notional_cents.tolist() == [1234567890123456, -1234567890123456]
    assert loaded.portfolio.fees.amount.tolist() == [5, -5]
    assert breaches() == []


def test_an_identical_trade_is_skipped(house):
    first = ticket(fees=((LATER, Decimal(5)),))
    assert register_trades([first, first]).added == 1
    again = register_trades([first, ticket()])
    assert (again.added, again.skipped, Trade.objects.count()) == (1, 1, 2)


def test_a_reused_id_with_other_terms_is_a_conflict(house):
    first = ticket()
    register_trades([first])
    with pytest.raises(Conflict, match="another notional"):
        register_trades([ticket(), first._replace(notional=Decimal(5))])
    assert Trade.objects.count() == 1


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"payer": "NOBODY"}, "fixed_payer: there is no account NOBODY"),
        ({"payer": "BETA-H"}, "cannot trade with itself"),
        ({"notional": 0}, "above zero"),
        ({"notional": "1.005"}, "finer than USD"),
        ({"rate_pct": 250}, "between -100% and 100%"),
        ({"trade_date": LATER}, "after the business date"),
        ({"maturity_date": date(2020, 1, 1)}, "before the effective date"),
        ({"maturity_date": date(2020, 10, 16)}, "maturity_date"),
        ({"effective_date": date(2019, 1, 2), "maturity_date": date(2020, 1, 2)}, "last payment"),
    ],
)
def test_one_bad_trade_refuses_them_all(house, fault, cause):
    with pytest.raises(Refusal, match=cause):
        register_trades([ticket(), ticket(**fault)])
    assert not Event.objects.exists()


def test_the_book_can_be_read_as_of_any_date(house):
    old, other = trade()
    business_days.open_day(LATER)
    successor = load_book(TODAY).contract(0, "transfer")._replace(account_id=house["GAMMA-H"].pk)
    [(_, [new])] = book([Change("transfer", [old.pk], [successor])])
    assert load_book(date(2020, 10, 13)).id.tolist() == []
    assert load_book(TODAY).id.tolist() == [old.pk, other.pk]
    assert load_book(LATER).id.tolist() == [other.pk, new]
    assert {c.pk for c in Contract.objects.live_on(LATER)} == {other.pk, new}
    assert old.successors().get().predecessors().get() == old
    with pytest.raises(Conflict, match="already ended"):
        book([Change("transfer", [old.pk], [successor])])
    assert breaches() == []


def test_the_business_date_only_moves_forward(house):
    assert business_days.open_day(TODAY) is False
    with pytest.raises(Refusal, match="only moves forward"):
        business_days.open_day(date(2020, 10, 13))


def test_no_trade_is_taken_while_the_day_closes(house):
    business_days.set_closing(True)
    with pytest.raises(Conflict, match="being closed"):
        trade()
    business_days.open_day(LATER)
    assert trade()[0].registered_on == LATER


def test_simultaneous_registrations_of_one_trade_book_it_once(transactional_db):
    open_house()
    same = ticket()

    def submit(_):
        try:
            return register_trades([same]).added
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(submit, range(8))) == 1
    assert Contract.objects.count() == 2
