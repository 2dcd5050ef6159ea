"""The optional columns of a trades file, and the product that a row's values describe."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

import pricing
from backoffice.errors import Refusal
from backoffice.tables import Choice, Column, Date, Flag, Integer, Number, Problems, Table, Text
from clearing.rules.index_definitions import name_without_tenor
from clearing.rules.step_schedules import align_steps, as_factors, from_start
from pricing import (
    Averaging,
    Conventions,
    Family,
    FraDiscounting,
    PricingError,
    Product,
    Step,
    StubRate,
)
from pricing.terms.new_trades import for_new_trade
from pricing.terms.standard import in_one_period, is_short


def _texts(*names: str, length: int = 60) -> tuple[Column, ...]:
    return tuple(Text(name, length, required=False) for name in names)


def _percent(name: str) -> Column:
    return Number(name, 8, minimum=-100, maximum=100, required=False)


def _basis_points(name: str) -> Column:
    return Number(name, 6, minimum=-10_000, maximum=10_000, required=False)


def _days(name: str) -> Column:
    return Integer(name, minimum=0, maximum=30, required=False)


# These three groups are keywords of `pricing.standard_product`, as they stand.
BOTH_LEGS = (
    *_texts("calendar", "business_day_rule", "stub"),
    Choice("roll", ["EOM", "IMM", *map(str, range(1, 31))], required=False),
    Flag("adjust_effective_date", required=False),
    _days("payment_lag"),
    Date("first_regular_date", required=False),
    Date("last_regular_date", required=False),
)
FIXED_LEG = _texts("fixed_frequency", "fixed_day_count")
INDEX_LEG = (
    *_texts("float_frequency", "float_payment_frequency", "float_day_count", "compounding"),
    Choice("averaging", list(Averaging), required=False),
    *map(_days, ("fixing_days", "lookback", "lockout", "lag_months")),
    *(Flag(name, required=False) for name in ("in_arrears", "observation_shift", "interpolated")),
    Number("initial_level", 10, digits=7, positive=True, required=False),
)
OTHER_LEG = (
    *_texts("other_index", "other_frequency", "other_day_count"),
    _basis_points("other_spread_bp"),
)
STEPS = _texts("notional_steps", "rate_steps_pct", "spread_steps_bp", length=4096)
PRODUCT_COLUMNS = (
    Choice("product", [family for family in Family if family.is_traded], required=False),
    _basis_points("spread_bp"),
    *BOTH_LEGS,
    *FIXED_LEG,
    *INDEX_LEG,
    *map(_percent, ("initial_rate_pct", "initial_stub_rate_pct", "final_stub_rate_pct")),
    *_texts("initial_stub_tenors", "final_stub_tenors"),
    *OTHER_LEG,
    Choice("fra_discounting", list(FraDiscounting), required=False),
    *STEPS,
)

_OTHER_LEG = [column.name for column in OTHER_LEG]
# What a product would have to ignore. Pricing refuses what an index would.
UNFIT: dict[str, list[str]] = {
    Family.SWAP: [*_OTHER_LEG, "fra_discounting"],
    Family.FRA: [*_OTHER_LEG, "spread_bp", *(column.name for column in STEPS)],
    Family.BASIS: [*(column.name for column in FIXED_LEG), "rate_steps_pct", "fra_discounting"],
}
_NO_STEPS = {column.name: "" for column in STEPS}
STEP = re.compile(r"\s*(\d{4}-\d\d-\d\d)\s*[=:]\s*(\S.*)")

Values = Mapping[str, Any]


def product_of(row: Values, conventions: Conventions) -> Product:
    """The standard swap for the row's index and dates, with the row's own conventions applied."""
    return current_and_former(row, conventions)[0]


def current_and_former(row: Values, conventions: Conventions) -> tuple[Product, Product | None]:
    """The row's product, and what it gave before any convention depended on a trade's dates.

    The second is None if the row used to be refused.
    """
    dates = row["effective_date"], row["maturity_date"]
    undated = _described(row, conventions)
    if any(row[column.name] for column in STEPS):
        return _with_aligned_steps(undated, row, conventions)
    short = is_short(conventions, row["index"], *dates)
    product = _described(row, conventions, short=True) if short else undated
    return for_new_trade(product, *dates, conventions), undated


def _with_aligned_steps(
    undated: Product, row: Values, conventions: Conventions
) -> tuple[Product, Product | None]:
    """Steps may be dated after adjustment, so the roll is found without them.

    If they then fit only the roll that a clipped date gives, they show that the trade has it.
    """
    dates = row["effective_date"], row["maturity_date"]
    rolled = for_new_trade(_described({**row, **_NO_STEPS}, conventions), *dates, conventions)
    legs = zip(undated.legs, rolled.legs, strict=True)
    on_roll = replace(undated, legs=tuple(replace(a, schedule=b.schedule) for a, b in legs))
    if on_roll == undated:
        aligned = align_steps(undated, *dates, conventions)
        return aligned, aligned
    former = None
    with suppress(Refusal, PricingError):
        former = align_steps(undated, *dates, conventions)
    try:
        return align_steps(on_roll, *dates, conventions), former
    except Refusal:
        if former is None:
            raise
        return former, former


def _described(row: Values, conventions: Conventions, short: bool = False) -> Product:
    """The product that the row's columns spell out, with its steps as they are dated there."""
    index = conventions.index(row["index"])
    family = row["product"] or (Family.BASIS if row["other_index"] else "")
    if unfit := [name for name in UNFIT.get(family, UNFIT[Family.SWAP]) if row[name]]:
        raise Refusal(f"{', '.join(unfit)} cannot apply to the product {family or Family.SWAP}.")
    spread = _fraction(row["spread_bp"], -4) or Decimal(0)
    both = _given(row, BOTH_LEGS) | {"zero_coupon": family == Family.ZERO_COUPON}
    if row["notional_steps"]:
        steps = _steps(row, "notional_steps", Number("value", minimum=0), row["notional"])
        both["notional_steps"] = as_factors(steps, row["notional"])
    own = both | _given(row, FIXED_LEG) | _index_leg(row, index, conventions)
    if family == Family.BASIS:
        product = _basis(row, index.name, spread, own, both, conventions)
    elif family == Family.FRA:
        discounting = row["fra_discounting"] or FraDiscounting.ISDA
        product = pricing.fra_product(conventions, index.name, discounting, **own)
    else:
        own = in_one_period(own) if short else own
        product = pricing.standard_product(conventions, index.name, spread, **own)
    # Naming a family that follows from the index only checks that the index is the one meant.
    if family and Family(family).follows_from_index and product.family != family:
        raise Refusal(f"The product on {index.name} is {product.family}, not {family}.")
    return product


def _index_leg(row: Values, index: pricing.Index, conventions: Conventions) -> dict[str, Any]:
    chosen = _given(row, INDEX_LEG) | {"initial_rate": _fraction(row["initial_rate_pct"], -2)}
    for end in ("initial", "final"):
        rate, tenors = row[f"{end}_stub_rate_pct"], re.findall(r"\w+", row[f"{end}_stub_tenors"])
        if rate is not None or tenors:
            name = name_without_tenor(index)
            indices = tuple(conventions.index(name, tenor).name for tenor in tenors)
            chosen[f"{end}_stub"] = StubRate(_fraction(rate, -2), indices)
    for keyword, name, cell, initial, scale in (
        ("rate_steps", "rate_steps_pct", _percent("value_pct"), "fixed_rate_pct", -2),
        ("spread_steps", "spread_steps_bp", _basis_points("value_bp"), "spread_bp", -4),
    ):
        if row[name]:
            steps = _steps(row, name, cell, row[initial] or Decimal(0))
            chosen[keyword] = tuple(Step(step.date, step.value.scaleb(scale)) for step in steps)
    return chosen


def _basis(
    row: Values, index: str, spread: Decimal, own: Values, both: Values, conventions: Conventions
) -> Product:
    """The fixed payer pays `index` and receives `other_index`."""
    if not row["other_index"]:
        raise Refusal("A basis swap needs other_index.")
    product = pricing.basis_product(conventions, index, row["other_index"])
    first = pricing.standard_product(conventions, index, spread, **own)
    second = pricing.standard_product(
        conventions,
        row["other_index"],
        _fraction(row["other_spread_bp"], -4) or Decimal(0),
        float_frequency=row["other_frequency"],
        float_day_count=row["other_day_count"],
        **both,
    )
    return replace(product, legs=(replace(first.legs[1], receives=True), second.legs[1]))


def _steps(row: Values, name: str, cell: Column, initial: Decimal) -> tuple[Step, ...]:
    """Reads `2021-10-18=80m; 2022-10-17=60m`."""
    found = [STEP.fullmatch(item) for item in re.split("[;|]", row[name]) if item.strip()]
    if not all(found):
        raise Refusal(f"Write {name} as YYYY-MM-DD=VALUE, with semicolons between the steps.")
    records = [{"date": match[1], cell.name: match[2]} for match in found if match]
    try:
        table = Table.from_records(name, [Date("date"), cell], records)
    except Problems as refusal:
        raise Refusal(f"In {name}, {refusal.problems[0].cause}.") from None
    steps = [Step(step["date"], step[cell.name]) for step in table]
    start: date = row["effective_date"]
    at_start, later = from_start(initial, steps, start)
    if at_start != initial:
        raise Refusal(f"A step in {name} contradicts the value at the effective date, {start}.")
    return later


def _given(row: Values, columns: tuple[Column, ...]) -> dict[str, Any]:
    return {c.name: row[c.name] for c in columns if row[c.name] not in (None, "")}


def _fraction(value: Decimal | None, scale: int) -> Decimal | None:
    return None if value is None else value.scaleb(scale)
