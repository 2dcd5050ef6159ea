from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from pricing import standard_conventions
from reporting.rules.settlement.bank_messages import read_messages
from reporting.rules.settlement.cash_book import Balances, Movement, Period, overdue, reconcile
from tests.reporting.bank import bank_statement
from tests.reporting.schemas import shared_path

NEW_YORK = standard_conventions().currency_calendar("USD")


def october(day):
    """In 2020 the 9th is a Friday, and Monday the 12th is Columbus Day."""
    return date(2020, 10, day)


def period(day, opening, booked, closing=None, **more):
    closing = opening + booked if closing is None else closing
    days, sums = [october(day)] * 2, map(Decimal, (opening, closing))
    balances = replace(Balances("1", "USD", "S", None, 1, True, *days, *sums), **more)
    return Period(day * 10 + balances.page, balances, Decimal(booked))


def paid(day, amount):
    return Movement(october(day), Decimal(amount), "NV1")


@pytest.mark.parametrize(
    ("periods", "unstated", "found"),
    [
        ([period(13, 70, 5), period(9, 100, -30)], [paid(8, 1), paid(14, 1)], []),
        ([period(9, 100, -30, 71), period(13, 71, 5)], [], [(91, "balance", 1)]),
        ([period(9, 100, -30), period(13, 75, 5)], [], [(131, "balance", 5)]),
        ([period(9, 100, 0), period(13, 100, 0)], [paid(9, -40)], [(91, "balance", 40)]),
        ([period(9, 100, 0), period(13, 100, 0)], [paid(9, 4), paid(9, -4)], [(91, "balance", 0)]),
        ([period(9, 100, 0), period(14, 100, 0)], [], [(91, "missing", 0)]),
        ([period(9, 100, 0), period(14, 55, 0)], [paid(13, -40)], [(91, "missing", -5)]),
        ([period(9, 100, 0), period(14, 100, 0, first_day=october(13))], [], []),
        ([period(9, 1, 0, sequence=7), period(14, 1, 0, sequence=8)], [], []),
        (
            [period(9, 1, 0, sequence=7), period(14, 1, 0, sequence=8)],
            [paid(13, 2)],
            [(141, "balance", -2)],
        ),
        ([period(9, 1, 0, sequence=7), period(13, 1, 0, sequence=9)], [], [(91, "missing", 0)]),
        ([period(9, 1, 0, sequence=250), period(13, 1, 0, sequence=1)], [], []),
        ([period(9, 3, 4, page=2), period(9, 1, 2, is_last_page=False)], [], []),
        ([period(9, 1, 2, is_last_page=False)], [paid(9, 4)], []),
        ([period(9, 1, 2, is_last_page=False), period(9, 7, 0, page=3)], [], [(91, "missing", 4)]),
        ([period(9, 1, 2, is_last_page=False), period(13, 3, 0)], [], [(91, "missing", 0)]),
    ],
)
def test_each_difference_is_found_once_where_it_first_appears(periods, unstated, found):
    _, differences = reconcile(periods, unstated, NEW_YORK, ())
    assert [(each.key, each.cause, each.gap) for each in differences] == found
    reconciled, standing = reconcile(periods, unstated, NEW_YORK, found)
    assert (standing, {each.unexplained for each in reconciled}) == ([], {0})


def test_a_statement_is_overdue_at_the_close_after_its_day():
    assert overdue(period(9, 0, 0), NEW_YORK, october(13)) is None
    late = overdue(period(9, 0, 0), NEW_YORK, october(14))
    assert late.detail == "There is no statement for 2020-10-13 or later, on USD account 1."
    assert overdue(period(9, 0, 0, is_last_page=False), NEW_YORK, october(13))


def balances(xml):
    [message] = read_messages(xml if isinstance(xml, bytes) else xml.encode())
    return message.parts[-1].balances


def test_a_published_statement_is_read_and_adds_up():
    sample = shared_path("public/iso20022/samples/cbpr/c.105.1.1_camt.053-BtoA.xml").read_bytes()
    days = [date(2022, 10, 20)] * 2
    assert balances(sample) == Balances(
        "48751258", "GBP", "100-01", 1001, 1, True, *days, -10, -2470
    )


@pytest.mark.parametrize("codes", [("PRCD", "CLBD"), ("ITBD", "ITBD"), ("OPBD", "ITBD")])
def test_other_booked_balances_open_and_close_a_statement(codes):
    xml = bank_statement(october(9), 5, -7).replace("OPBD", codes[0]).replace("CLBD", codes[1])
    assert (balances(xml).opening, balances(xml).closing) == (5, -7)


@pytest.mark.parametrize(("good", "bad"), [("CRDT", "PLUS"), ("<Dt>2020", "<Dt>9999")])
def test_a_balance_that_cannot_be_read_is_refused(good, bad):
    with pytest.raises(Refusal, match="the balance lacks"):
        balances(bank_statement(october(9), 5, 5).replace(good, bad))
