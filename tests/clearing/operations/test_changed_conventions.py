"""A corrected convention applies to new trades, and leaves registered ones alone.

The JSON file holds made-up rows, each with the terms that release 0.1.0 stored for it and the dates
and compression id that it gave.
"""

import json
from datetime import date
from pathlib import Path
from unittest import mock

import pytest

from backoffice.errors import Refusal
from backoffice.loading import Loaded, load_records
from backoffice.tables import Table
from clearing.fpml import intake
from clearing.fpml.messages import read_message
from clearing.loaders.trades import TRADE_COLUMNS, tickets_from
from clearing.models import Submission, Trade
from clearing.operations import business_days, submissions
from clearing.operations.registration import register_trades
from clearing.rules.tickets import portfolio_of
from pricing import Product, compression_ids, periods, standard_conventions
from pricing.terms.new_trades import on_first_edition
from tests.support.api import api
from tests.support.books import TODAY, ticket, trade
from tests.support.fpml import example

pytestmark = pytest.mark.usefixtures("house")

CONVENTIONS = standard_conventions()
STORED = json.loads((Path(__file__).parents[1] / "trades_of_0.1.0.json").read_text())
DEAL = {"trade_date": str(TODAY), "fixed_payer": "ALPHA-H", "fixed_receiver": "BETA-H"}
ROWS = {each["row"]["trade_id"]: DEAL | each["row"] for each in STORED}


def old_tickets():
    tickets = tickets_from(Table.from_records("trades", TRADE_COLUMNS, list(ROWS.values())))
    return [
        new._replace(product=Product.from_json(old["terms"]), former_product=None)
        for new, old in zip(tickets, STORED, strict=True)
    ]


def as_before(module="registration"):
    """Stores tickets on the terms that they come with, as 0.1.0 did."""
    return mock.patch(f"clearing.operations.{module}.on_current_terms", lambda tickets, _: tickets)


def stored_terms():
    return dict(Trade.objects.values_list("trade_id", "terms__definition"))


def period_ends(trade_id, leg=2):
    found = Trade.objects.get(trade_id=trade_id)
    schedule = periods(found.terms.product, found.effective_date, found.maturity_date, CONVENTIONS)
    return " ".join(str(period.end_date) for period in schedule if period.leg == leg)


@pytest.fixture
def old_book():
    with as_before():
        register_trades(old_tickets())


def test_old_contracts_keep_their_dates_and_compression_ids(old_book):
    assert [period_ends(trade_id) for trade_id in ROWS] == [e["period_ends"] for e in STORED]
    ids = compression_ids(portfolio_of(old_tickets()), CONVENTIONS, TODAY)
    assert ids.tolist() == [each["compression_id"] for each in STORED]


def test_old_trades_can_be_sent_again_by_file_and_api(old_book):
    assert load_records("trades", list(ROWS.values())) == Loaded(skipped=len(ROWS))
    alpha = api("ALPHA")
    assert {alpha.post("trades/", row).status_code for row in ROWS.values()} == {200}
    assert stored_terms() == {each["row"]["trade_id"]: each["terms"] for each in STORED}


@pytest.mark.parametrize(
    ("trade_id", "change", "named"),
    [
        ("CLIPPED", {"roll": "EOM"}, "index or conventions"),
        ("COP", {"fixed_frequency": "1T", "float_frequency": "1T"}, "index or conventions"),
        ("BBSW", {"notional": "5m"}, "notional"),
    ],
)
def test_an_old_id_with_other_terms_is_still_refused(old_book, trade_id, change, named):
    with pytest.raises(Refusal, match=f"already used for a trade with another {named}[.] A corr"):
        load_records("trades", [ROWS[trade_id] | change])


def test_the_same_rows_as_new_trades_follow_the_corrections():
    load_records("trades", list(ROWS.values()))
    assert load_records("trades", list(ROWS.values())) == Loaded(skipped=len(ROWS))
    assert period_ends("COP") == period_ends("COP", leg=1) == "2022-04-18"
    assert period_ends("CLP") == "2021-10-18"
    assert period_ends("INR") == "2021-10-29"
    month_ends = "2021-11-30 2022-02-28 2022-05-31 2022-08-31 2022-11-30 2023-02-28"
    assert period_ends("CLIPPED") == period_ends("STEPPED") == month_ends
    assert period_ends("REGULAR").startswith("2021-02-26 2021-05-31 2021-08-31")
    kept = {e["row"]["trade_id"] for e in STORED if e["terms"] in stored_terms().values()}
    assert kept == {"STEPPED-28"}  # Its step, on 30 March, shows that it rolls on the 30th.


def test_a_step_may_fall_on_the_unclipped_roll():
    load_records("trades", [ROWS["CLIPPED"] | {"notional_steps": "2022-05-31=50m"}])
    assert "2022-05-31" in period_ends("CLIPPED")


def test_rows_that_differ_only_in_dates_get_their_own_products():
    ends = {"SHORT": "2022-04-16", "ADJUSTED": "2022-04-18", "LONG": "2022-07-16"}
    rows = [ROWS["COP"] | {"trade_id": name, "maturity_date": end} for name, end in ends.items()]
    load_records("trades", rows)
    assert [len(period_ends(name).split()) for name in ends] == [1, 1, 7]


def test_a_ticket_from_a_program_gets_its_roll_too():
    dates = {"effective_date": date(2021, 8, 31), "maturity_date": date(2022, 2, 28)}
    trade(index="USD-LIBOR-3M", trade_id="T", **dates)
    assert period_ends("T") == "2021-11-30 2022-02-28"


def test_a_submission_that_waited_through_an_upgrade_still_matches():
    with as_before("submissions"):
        submissions.submit(old_tickets(), "ALPHA")
    alpha, beta = api("ALPHA"), api("BETA")
    accepted = Submission.objects.get(trade_id="COP-CLIPPED")
    submissions.decide(accepted.pk, "BETA", Submission.State.ACCEPTED)
    for trade_id in ("COP-CLIPPED", "COP", "BBSW", "CLIPPED"):
        assert alpha.post("trades/", ROWS[trade_id]).status_code == 200
        assert beta.post("trades/", ROWS[trade_id]).json()["state"] == "registered"


def test_an_old_fpml_trade_can_be_sent_again():
    edits = [("USD-LIBOR-BBA", "AUD-BBR-BBSW"), (">USD<", ">AUD<")]
    message = example("swap", *edits)
    [read] = intake.tickets_of(read_message(message))
    with as_before():
        register_trades([read._replace(product=on_first_edition(read.product))])
    before = stored_terms()
    assert intake.register(message).skipped == 1
    assert stored_terms() == before
    register_trades([read._replace(trade_id="NEW", uti="")])
    assert '"edition":1' in stored_terms()["NEW"]
    assert "edition" not in before[read.trade_id]


def test_a_ceased_index_is_refused_only_once_it_has_ceased():
    libor = ROWS["CLIPPED"] | {"effective_date": "2020-10-16", "maturity_date": "2050-10-16"}
    assert load_records("trades", [libor]) == Loaded(added=1)
    business_days.open_day(date(2023, 7, 3))
    assert load_records("trades", [libor]) == Loaded(skipped=1)
    reason = "USD-LIBOR-3M ceased on 2023-06-30, and its successor is USD-SOFR"
    with pytest.raises(Refusal, match=f"row 1.*will not be published: {reason}"):
        load_records("trades", [libor | {"trade_id": "LATE"}])
    fully_fixed = ticket(index="USD-LIBOR-3M", maturity_date=date(2023, 9, 20))
    assert register_trades([fully_fixed]).added == 1
