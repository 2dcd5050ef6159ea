"""One house with a short made-up history, closed for six days, and all that is shown of it."""

from decimal import Decimal

import numpy as np
import pytest

from backoffice.errors import Refusal
from backoffice.policies import find_policy
from clearing.operations.market_data import record_quotes
from clearing.readers.book import load_book
from clearing.readers.market_data import load_market, quotes_on
from margin.models import Outcome, Requirement
from margin.operations.calls import describe
from margin.readers.explanations import explained
from margin.readers.parameters import parameters_on
from pricing import project
from tests.margin.closes import close
from tests.support.__init__ import rows
from tests.support.books import TODAY, load_sample_market, trade

DAYS = np.busday_offset(TODAY, np.arange(-30, 6)).tolist()
JUMP = DAYS[12]


def test_margin_explains_itself_and_is_tested_against_what_followed(house, novate, admin_client):
    load_sample_market(TODAY)
    today = {(i, t): quote for i, curve in quotes_on(TODAY).items() for t, quote in curve.items()}
    lower = {day: Decimal("0.007") if day < JUMP else 0 for day in DAYS[:30]}
    record_quotes({(day, *key): q - by for day, by in lower.items() for key, q in today.items()})
    trade("ALPHA-H", "BETA-H")
    portfolio = load_book(TODAY, [house["BETA-H"].pk]).portfolio
    first = close().requirements.get(name="BETA-H")

    workings = explained(first).workings
    assert all(each.start < JUMP <= each.end for each in workings.worst_unscaled[:5])
    market = load_market(TODAY)
    higher = market.with_quotes(
        {i: {t: q + 0.007 for t, q in by.items()} for i, by in market.quotes.items()}
    )
    [before], [after] = (project(portfolio, each).present_values() for each in (market, higher))
    assert float(workings.unscaled_shortfall) == pytest.approx(before - after, rel=1e-4)
    assert first.simulated == max(workings.scaled_shortfall, workings.unscaled_shortfall)

    # Later policies and corrections reach later margin, and leave the past as it was.
    close(DAYS[31])
    find_policy("margin_floor_bp").set("500")
    record_quotes({(JUMP, *key): quote + Decimal("0.001") for key, quote in today.items()})
    assert explained(first).recomputed == first.initial_margin
    change = explained(close(DAYS[32]).requirements.get(name="ALPHA-H")).change
    assert change.from_model == pytest.approx(change.total, rel=Decimal("0.02"))
    assert (parameters_on(TODAY).floor_bp, parameters_on(DAYS[32]).floor_bp) == (40, 500)
    text = novate("explain_margin", "BETA-H", "--date", TODAY)
    assert "comes to the same" in text
    assert "Floor: 40 bp" in text
    assert "has no moves" not in text

    close(DAYS[33]), close(DAYS[34])
    assert not Outcome.objects.exists()
    close(DAYS[35])
    outcome, later = (
        Outcome.objects.get(requirement=first),
        market.with_quotes(load_market(DAYS[35]).quotes),
    )
    assert (outcome.until, outcome.margin) == (DAYS[35], first.initial_margin - first.basis)
    [after] = project(portfolio, later).present_values()
    assert float(outcome.loss) == pytest.approx(before - after, rel=1e-3)
    assert len(rows(novate("export", "back-tests"))) == 2

    lines = rows(novate("backtest", "--from", DAYS[0], "--to", DAYS[-1], "--account", "BETA-H"))
    assert [line["date"] for line in lines] == list(map(str, DAYS[:-5]))
    latest = Requirement.objects.filter(name="BETA-H").latest("pk")
    delta = sum(rung.delta for rung in explained(latest).workings.ladder)
    assert float(lines[10]["loss"]) == pytest.approx(-70 * float(delta), rel=1e-4)
    with pytest.raises(Refusal, match="no quotes from"):
        novate("backtest", "--from", "1999-01-01", "--to", "1999-12-31")

    for page, text in (("requirement", "Worst scenarios"), ("outcome", "Kupiec")):
        assert text in admin_client.get(f"/admin/margin/{page}/{first.pk}/change/").text


def test_history_that_stops_early_is_named(house, novate):
    load_sample_market(TODAY)
    past = np.busday_offset(TODAY, [-102, -101, -100]).tolist()
    today = {(i, t): quote for i, curve in quotes_on(TODAY).items() for t, quote in curve.items()}
    higher = {day: Decimal(n) / 10_000 for n, day in enumerate(past)}
    record_quotes({(day, *key): q + by for day, by in higher.items() for key, q in today.items()})
    trade("ALPHA-H", "BETA-H")
    note = f"The history of USD rates has no moves from {past[-1]} to {TODAY}."
    assert note in describe(close())
    assert note in novate("explain_margin", "BETA-H")


def test_the_environment_overrides_a_stored_policy(house, settings):
    find_policy("margin_look_back_days").set("500")
    find_policy("margin_floor_multiples").set("brl = 4, Others=1.5")
    find_policy("margin_decay").set("0.9")
    settings.MARGIN_DECAY, settings.INITIAL_MARGIN = (
        "0.97",
        settings.INITIAL_MARGIN | {"decay": 0.97},
    )
    found = parameters_on(TODAY)
    assert (found.decay, found.look_back_days, found.least_history_days) == (0.97, 500, 400)
    assert [found.shock_bp((c, "rates"), 5) for c in ("BRL", "USD")] == [160, 60]


@pytest.mark.parametrize(
    ("name", "text"),
    [("offset_pct", "90"), ("horizon_days", "2.5"), ("decay", "nan"), ("concentration", "USD=0")],
)
def test_a_parameter_out_of_range_is_refused(name, text):
    with pytest.raises(Refusal, match=f"margin_{name}: "):
        find_policy(f"margin_{name}").parse(text)
