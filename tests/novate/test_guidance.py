"""What commands and the home page tell a user who has made a slip."""

import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from backoffice.errors import Refusal
from backoffice.models import Job
from clearing.operations.market_data import record_fixings, record_quotes
from clearing.readers.business_date import today
from novate import jobs
from novate.end_of_day import close_day, summary_of
from tests.support.books import TODAY, load_sample_market, trade


@pytest.fixture(autouse=True)
def outbox(settings, tmp_path):
    settings.OUTBOX = tmp_path


def said(*arguments):
    messages = io.StringIO()
    call_command(*arguments, stdout=io.StringIO(), stderr=messages)
    return messages.getvalue()


@pytest.mark.parametrize("command", ["export contracts", "value", "end_of_day"])
def test_only_the_command_line_says_where_an_empty_house_is(db, settings, command):
    with pytest.raises(Refusal, match="set NOVATE_HOME") as refusal:
        said(*command.split())
    assert str(settings.NOVATE_HOME) in str(refusal.value)
    with pytest.raises(Refusal) as refusal:
        today()
    assert str(settings.NOVATE_HOME) not in str(refusal.value)


def test_a_database_is_named_without_its_password(db, settings):
    settings.DATABASE_URL = "postgresql://user:made-up@database.invalid/novate"
    with pytest.raises(Refusal, match="DATABASE_URL names") as refusal:
        said("value")
    assert "made-up" not in str(refusal.value)


def test_open_day_names_the_business_days_that_it_passes_over(house):
    assert said("open_day", "2020-10-20") == (
        "Opened 2020-10-20. Passed over without a close: 2020-10-14, 2020-10-15, 2020-10-16, "
        "2020-10-19. What falls due in that time is paid late, by the next close.\n"
    )
    assert "15 business days, from 2020-10-20 to 2020-11-09" in said("open_day", "2020-11-10")


def test_an_empty_export_says_which_date_it_used(house, tmp_path):
    assert "no rows for 2020-10-14, the business date." in said("export", "ledger")
    to_file = said("export", "ledger", "--date=2020-10-01", f"--output={tmp_path}/a.csv")
    assert "no rows for 2020-10-01." in to_file
    assert said("export", "nominations") == "There are no rows.\n"
    close_day()
    assert "no rows for 2020-10-14, the last close." in said("export", "variation-margin")
    trade()
    assert said("export", "contracts") == ""


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("export contract", "Did you mean contracts?"),
        ("export curves --member beta", "Did you mean BETA?"),
        ("load trade a.csv", "Did you mean trades?"),
        ("load in/trades.csv", "novate load KIND in/trades.csv. Did you mean trades?"),
        ("load trades", "Name a file after the kind"),
    ],
)
def test_a_slip_gets_a_suggestion(house, command, message):
    with pytest.raises((Refusal, CommandError)) as refusal:
        said(*command.split())
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("tenor", "summary"),
    [("ON", "USD-SOFR is quoted to ON; contracts run to 2030."), ("10Y", "Nothing is missing.")],
)
def test_the_close_remarks_on_quotes_that_stop_short(house, tenor, summary):
    trade(maturity_date=date(2030, 12, 16))
    rate = Decimal("0.01")
    record_quotes({(TODAY, "USD-SOFR", tenor): rate, (TODAY, "USD-FEDFUNDS", "30Y"): rate})
    line = summary_of(close_day())[0]
    assert summary in line
    assert "FEDFUNDS" not in line


def test_a_missing_fixing_comes_with_its_remedy(house):
    trade(effective_date=date(2020, 10, 8))
    record_fixings({(date(2020, 10, 8), "USD-SOFR"): Decimal("0.01")})
    with pytest.raises(Refusal, match=r"2020-10-09 is missing.*\n.*novate load fixings"):
        close_day()


def test_the_home_page_asks_only_for_what_is_still_needed(house, admin_client):
    def home():
        context = admin_client.get("/admin/").context
        return [due.title for due in context["due"]], [j.title for j, _ in context["failed_jobs"]]

    assert "Import the day's quotes" not in home()[0]
    trade()
    with pytest.raises(Refusal):
        jobs.end_of_day.run(day=TODAY)
    due, failed = home()
    assert "Import the day's quotes" in due
    assert failed == ["Close 2020-10-14"]
    Job.objects.create(kind="other", title="Another job", state=Job.State.FAILED)
    load_sample_market(TODAY)
    close_day()
    assert home()[1] == ["Another job"]
    assert "2 rows" in admin_client.get("/admin/margin/variation/").content.decode()
    assert "2 contracts" in admin_client.get("/admin/clearing/contract/").content.decode()
