from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import Loaded, load
from backoffice.tables import Source
from defaults.readers.contributions import contributions_held
from defaults.readers.scenarios import find_scenario, scenarios_in_use, shipped_scenarios

pytestmark = pytest.mark.usefixtures("house")
HEADINGS = {
    "stress-scenarios": "scenario,market,currency,index,tenor,move_bp,move_pct,retired",
    "fund-contributions": "reference,member,currency,amount",
}


def load_lines(kind, *lines):
    return load(kind, [Source("file.csv", "\n".join([HEADINGS[kind], *lines]).encode())])


def test_the_export_of_scenarios_loads_back_unchanged(novate):
    text = novate("export", "stress-scenarios")
    loaded = load("stress-scenarios", [Source("again.csv", text.encode())])
    assert loaded == Loaded(skipped=len(shipped_scenarios()))


def test_staff_add_replace_and_retire_scenarios():
    lines = [
        "My Own,rates,usd,,2y,25,,",
        "My Own,rates,usd,,10Y,-12.5,,",
        "parallel-up,rates,,SOFR,,200,,",
        "flattener,,,,,,,yes",
    ]
    assert load_lines("stress-scenarios", *lines) == Loaded(added=1, changed=2)
    assert load_lines("stress-scenarios", *lines) == Loaded(skipped=3)
    own = [(m.currency, m.tenor, m.size) for m in find_scenario("MY-OWN").ordered_moves]
    assert find_scenario(" My  Own").name == "my-own"
    assert own == [("USD", "2Y", 25), ("USD", "10Y", Decimal("-12.5"))]
    assert [(m.index, m.size) for m in find_scenario("parallel-up").moves] == [("USD-SOFR", 200)]
    with pytest.raises(Refusal, match="There is no scenario flattener"):
        find_scenario("flattener")
    with pytest.raises(Refusal, match="Keep at least one"):
        load_lines("stress-scenarios", *(f"{s.name},,,,,,,yes" for s in scenarios_in_use()))


def test_each_mistake_in_a_scenario_is_named():
    mistakes = {
        "a,fx,,,,500,,": "give a move in fx as move_pct",
        "b,,,,,5,,": "is empty; give one of rates",
        "c,rates,XYZ,,,5,,": "XYZ has no such index",
        "d,inflation,,USD-SOFR,,5,,": "USD-SOFR is not an index of inflation",
        "e,rates,,,1Y,5,,\ne,rates,,,12M,6,,": "already moves this by another amount",
        "f,rates,,,1Y,5,,\nf,rates,,,,5,,": "in all of a curve's rows, or in none",
        "g,rates,,,soon,5,,": "soon",
        "flatener,,,,,,,yes": "no scenario flatener to retire",
        "peso.,rates,,,,5,,": "a name has only letters",
    }
    with pytest.raises(Refusal) as refusal:
        load_lines("stress-scenarios", *mistakes)
    assert [cause for cause in mistakes.values() if cause not in str(refusal.value)] == []
    assert scenarios_in_use() == list(shipped_scenarios())


def test_contributions_load_once_and_all_or_none():
    lines = ["R1,ALPHA,usd,500", "R2,ALPHA,USD,-100.25"]
    assert load_lines("fund-contributions", *lines) == Loaded(added=2)
    assert load_lines("fund-contributions", *lines) == Loaded(skipped=2)
    mistakes = {
        "R1,BETA,USD,500": "R1 is already used, for 500.00 of ALPHA",
        "R3,ALPHA,EUR,5": "the fund is held in USD",
        "R4,ALPHO,USD,5": "there is no member ALPHO",
        "R5,ALPHA,USD,0": "is zero",
        "R6,ALPHA,USD,-400": "more than the 399.75 USD that ALPHA holds",
        "waterfall:1:BETA,BETA,USD,5": "starts like Novate's own references",
    }
    with pytest.raises(Refusal) as refusal:
        load_lines("fund-contributions", "R7,BETA,USD,5", *mistakes)
    assert [cause for cause in mistakes.values() if cause not in str(refusal.value)] == []
    assert contributions_held() == {"ALPHA": Decimal("399.75")}
