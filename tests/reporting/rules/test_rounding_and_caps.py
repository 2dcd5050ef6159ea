import csv
import io
import math
import zipfile
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import pairwise

import pytest

from backoffice.errors import Refusal
from reporting.rules.rounding_and_caps import SHIPPED_RULES, read_rules
from tests.reporting.schemas import shared_path

RULES = read_rules()
REAL_DAY = date(2019, 3, 20)


@pytest.mark.parametrize(
    ("notional", "days", "shown"),
    [
        (1, 365, "5"),
        (1_250, 365, "1,300"),
        (994_000, 365, "990,000"),
        (32_499_999, 365, "32,000,000"),
        (104_000_000, 365, "100,000,000"),
        (526_000_000, 365, "550,000,000"),
        (1_260_000_000, 30, "1,300,000,000"),
        (239_000_000, 1826, "240,000,000"),
        (240_000_000, 1826, "240,000,000+"),
        (900_000_000, 3653, "170,000,000+"),
        (76_000_000, 14610, "75,000,000+"),
    ],
)
def test_dollar_notionals(notional, days, shown):
    assert RULES.shown(Decimal(notional), RULES.cap("IR", "USD", days, REAL_DAY)) == shown


@pytest.mark.parametrize(
    ("asset_class", "currency", "against", "days", "before", "since"),
    [
        ("IR", "USD", "USD", 2557, 170, 470),
        ("IR", "CHF", "CHF", 30, 2200, 100),
        ("IR", "PLN", "PLN", 7300, 75, 100),
        ("FX", "USD", "THB", 90, 250, 150),
    ],
)
def test_a_cap_is_that_of_the_day_of_execution(asset_class, currency, against, days, before, since):
    caps = [RULES.cap(asset_class, currency, days, date(2024, 10, n), against) for n in (6, 7)]
    assert caps == [before * 10**6, since * 10**6]


def test_the_largest_band_rounds_to_ten_billion():
    assert RULES.rounded(Decimal(126 * 10**9)) == 130 * 10**9


@pytest.fixture(scope="module")
def real_day():
    with zipfile.ZipFile(shared_path("public/tape/CUMULATIVE_RATES_2019_03_20.zip")) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(archive.namelist()[0]).decode())))


def test_each_band_from_a_million_to_a_billion_has_the_step_of_a_real_day(real_day):
    """A few notionals on the tape are not rounded at all."""
    shown = [row["ROUNDED_NOTIONAL_AMOUNT_1"] for row in real_day if "IRSwap" in row["TAXONOMY"]]
    sizes = [int(size.replace(",", "")) for size in shown if not size.endswith("+")]
    for (start, step), (end, _) in pairwise(RULES.rounding[4:8]):
        band = [size for size in sizes if start <= size < end]
        on_step = [size for size in band if size % step == 0]
        assert len(on_step) / len(band) > 0.98
        assert math.gcd(*on_step) == step


def test_the_caps_are_those_of_a_real_day(real_day):
    """A converted cap was then rounded as a large notional was: by the billion, or by fifty."""
    large = ((Decimal(10**9), Decimal(10**9)), (Decimal(10**11), Decimal(5 * 10**10)))
    rules, agree = replace(RULES, rounding=RULES.rounding[:7] + large), []
    for row in real_day:
        shown, currency = row["ROUNDED_NOTIONAL_AMOUNT_1"], row["NOTIONAL_CURRENCY_1"]
        if (
            shown.endswith("+")
            and "IRSwap" in row["TAXONOMY"]
            and currency in RULES.units_per_usd | {"USD": 1}
        ):
            term = date.fromisoformat(row["END_DATE"]) - date.fromisoformat(row["EFFECTIVE_DATE"])
            agree.append(f"{rules.cap('IR', currency, term.days, REAL_DAY):,.0f}+" == shown)
    assert len(agree) > 500
    assert sum(agree) / len(agree) > 0.95


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("step = 5 ", "step = 0 ", "not a positive"), ("beyond = 250", "", "lack 'beyond'")],
)
def test_bad_rules_are_refused(tmp_path, old, new, cause):
    path = tmp_path / "rules.toml"
    path.write_text(SHIPPED_RULES.read_text().replace(old, new))
    with pytest.raises(Refusal, match=cause):
        read_rules(path)
