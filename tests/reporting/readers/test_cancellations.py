"""What members, repositories and the public are told of a cancelled trade."""

import pytest

from backoffice.errors import Refusal
from clearing.operations import business_days
from clearing.operations.cancellations import cancel_trade
from reporting.operations.corrections import Fix, correct
from reporting.readers.statements import statement
from reporting.readers.trade_reports.submission import Submission
from reporting.rules.trade_reports.records import Repository
from tests.reporting.lifecycle import UTI, uti
from tests.reporting.schemas import assert_valid
from tests.support import rows
from tests.support.books import TODAY, trade

NEXT_DAY = TODAY.replace(day=15)


@pytest.fixture
def contracts(house):
    both = trade(trade_id="T")
    business_days.open_day(NEXT_DAY)
    cancel_trade("T", "Booked twice")
    return both


def test_its_contracts_are_withdrawn_as_errors_for_good(novate, contracts):
    reported = rows(novate("export", "trade-repository"))
    found = [(row[UTI], row["Action type"], row["Event type"]) for row in reported]
    assert found == [(uti(contract), "EROR", "") for contract in contracts]
    with pytest.raises(Refusal, match="was cancelled"):
        correct(uti(contracts[0]), Repository.EMIR, "REVI", Fix("It was real"))
    lines = [(line.account, line.item, line.contracts) for line in statement(NEXT_DAY, None)]
    assert lines == [(code, "ended by cancellation", 1) for code in ("ALPHA-H", "BETA-H")]


def test_the_withdrawal_is_valid_under_emir(contracts):
    submission = Submission.of_date(NEXT_DAY)
    [page] = submission.events()
    message = "".join(submission.emir_message(page[Repository.EMIR]))
    assert message.count("<Err>") == 2
    assert_valid(message)


def test_the_tape_repeats_the_deal_as_a_cancel_of_its_first_row(novate, contracts):
    [first] = rows(novate("export", "public-tape", "--date", TODAY))
    [cancel] = rows(novate("export", "public-tape"))
    assert cancel["DISSEMINATION_ID"] not in ("", first["DISSEMINATION_ID"])
    assert cancel == first | {
        "ACTION": "CANCEL",
        "DISSEMINATION_ID": cancel["DISSEMINATION_ID"],
        "ORIGINAL_DISSEMINATION_ID": first["DISSEMINATION_ID"],
    }
