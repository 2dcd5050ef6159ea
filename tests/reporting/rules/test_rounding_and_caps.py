import csv
import io
import math
import zipfile
from datetime import date
from decimal import Decimal
from itertools import pairwise

import pytest

from backoffice.errors import Refusal
from reporting.rules.rounding_and_caps import SHIPPED_RULES, read_rules
from tests.reporting.schemas import shared_path

RULES = read_rules()


@pytest.mark.parametrize(
    ("notional", "days", "shown"),
    [
        (1, 365, "5"),
        (1_250, 365, "1,300"),
        (994_000, 365, "990,000"),
        (32_499_999, 365, "32,000,000"),
        (104_000_000, 365, "100,000,000"),
        (526_000_000, 365, "550,000,000"),
        (239_000_000, 1826, "240,000,000"),
        (240_000_000, 1826, "240,000,000+"),
        (900_000_000, 3653, "170,000,000+"),
        (76_000_000, 14610, "75,000,000+"),
    ],
)
def test_dollar_notionals(notional, days, shown):
    assert RULES.shown(Decimal(notional), RULES.cap("IR", "USD", days)) == shown


@pytest.fixture(scope="module")
def real_day():
    with zipfile.ZipFile(shared_path("public/tape/CUMULATIVE_RATES_2019_03_20.zip")) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(archive.namelist()[0]).decode())))


def test_each_band_from_a_million_up_has_the_step_of_a_real_day(real_day):
    """A few notionals on the tape are not rounded at all."""
    shown = [row["ROUNDED_NOTIONAL_AMOUNT_1"] for row in real_day if "IRSwap" in row["TAXONOMY"]]
    sizes = [int(size.replace(",", "")) for size in shown if not size.endswith("+")]
    for (start, step), (end, _) in pairwise([*RULES.rounding[4:], (math.inf, None)]):
        band = [size for size in sizes if start <= size < end]
        on_step = [size for size in band if size % step == 0]
        assert len(on_step) / len(band) > 0.98
        assert math.gcd(*on_step) == step


def test_the_caps_are_those_of_a_real_day(real_day):
    agree = []
    for row in real_day:
        shown, currency = row["ROUNDED_NOTIONAL_AMOUNT_1"], row["NOTIONAL_CURRENCY_1"]
        if (
            shown.endswith("+")
            and "IRSwap" in row["TAXONOMY"]
            and currency in RULES.units_per_usd | {"USD": 1}
        ):
            term = date.fromisoformat(row["END_DATE"]) - date.fromisoformat(row["EFFECTIVE_DATE"])
            agree.append(f"{RULES.cap('IR', currency, term.days):,.0f}+" == shown)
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
