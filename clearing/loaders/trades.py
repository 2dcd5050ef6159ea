"""Trades."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from decimal import Decimal
from functools import cache, partial
from itertools import compress, count, repeat
from typing import Any

from backoffice.failures import refusals
from backoffice.loading import Loaded, loadable
from backoffice.tables import Date, Flag, Number, Table, Text
from clearing.loaders.products import PRODUCT_COLUMNS, STEPS, current_and_former
from clearing.operations.registration import register_trades
from clearing.readers.conventions import load_conventions
from clearing.rules.tickets import Ticket, TicketsRefused
from pricing import Conventions, DayCount, PricingError, Product, RateKind, fix_future_value
from pricing.terms.new_trades import may_be_clipped
from pricing.terms.standard import is_short

TRADE_COLUMNS = (
    Text("trade_id", 100),
    Date("trade_date"),
    Text("fixed_payer", 40),
    Text("fixed_receiver", 40),
    Text("index"),
    Number("notional", positive=True),
    Number("fixed_rate_pct", 8, required=False),  # The family's `rate_kind` decides.
    Date("effective_date"),
    Date("maturity_date"),
    Number("fx_rate", 10, digits=7, positive=True, required=False),
    Number("fee_amount", required=False),
    Date("fee_date", required=False),
    Text("uti", 52, upper=True, required=False),
    Flag("off_market", required=False),
    *PRODUCT_COLUMNS,
)
# Steps are read against these, so a stepped row shares its product only with its equals.
STEPPED_FROM = ("notional", "fixed_rate_pct", "effective_date", "maturity_date")
REGULAR_DATES = {"first_regular_date", "last_regular_date"}


@contextmanager
def naming_rows(table: Table) -> Iterator[None]:
    """Restate a refusal of the table's tickets by file, row and column."""
    try:
        yield
    except TicketsRefused as refusal:
        for objection in refusal.objections:
            table.problem(table[objection.position], objection.column, objection.cause)
        table.raise_problems()
        raise


@loadable("trades", TRADE_COLUMNS, rows_stand_alone=True)
def load_trades(table: Table) -> Loaded:
    with naming_rows(table):
        registration = register_trades(tickets_from(table), reference=table.name)
    return Loaded(registration.added, registration.skipped)


def tickets_from(table: Table) -> list[Ticket]:
    """One ticket for each row, in order."""
    products, former_products = _products(table)
    rates, fees = list(_rates(table, products)), _fees(table)
    table.raise_problems()
    _fix_future_values(table, products, former_products, rates)
    return list(
        map(
            Ticket,
            *map(table.column, ("trade_id", "trade_date", "fixed_payer", "fixed_receiver")),
            products,
            *map(table.column, ("effective_date", "maturity_date", "notional")),
            rates,
            fees,
            table.column("uti"),
            former_products,
            map(bool, table.column("off_market")),
        )
    )


def _products(table: Table) -> tuple[list[Product], list[Product | None]]:
    """Each row's product, and its former one if that differs. Each is built and held only once."""
    conventions = load_conventions()
    present = [column.name for column in PRODUCT_COLUMNS if column.name in table.names]
    keys: list[Any] = list(zip(*map(table.column, ("index", *present)), strict=True))
    dated = dict(_deciding_dates(table, conventions))
    for position, decider in dated.items():
        keys[position] += (decider,)
    shared: dict[Product | None, Any] = {}
    products: dict[Any, Product] = {}
    formers: dict[Any, Product | None] = {}
    causes: dict[Any, str] = {}
    for key, position in dict(zip(keys, range(len(keys)), strict=True)).items():
        try:
            product, former = current_and_former(table[position], conventions)
        except refusals() as refusal:
            causes[key] = str(refusal)
            continue
        products[key] = shared.setdefault(product, product)
        formers[key] = None if former == product else shared.setdefault(former, former)
    for number, key in zip(table.numbers, keys, strict=True) if causes else ():
        if key in causes:
            table.problem(number, None if any(key[1 : 1 + len(present)]) else "index", causes[key])
    table.raise_problems()
    former_products: list[Product | None] = [None] * len(keys)
    for position in dated:
        former_products[position] = formers[keys[position]]
    return list(map(products.__getitem__, keys)), former_products


def _deciding_dates(table: Table, conventions: Conventions) -> Iterator[tuple[int, Hashable]]:
    """The rows whose product hangs on more than its own columns, each with what it hangs on.

    Where a row comes twice, the later answer covers the earlier.
    """
    indices = table.column("index")
    starts, ends = table.column("effective_date"), table.column("maturity_date")
    if short_ones := _with_short_swaps(set(indices), conventions):
        short = cache(partial(is_short, conventions))
        for position, index in enumerate(indices):
            if index in short_ones and short(index, starts[position], ends[position]):
                yield position, "short"
    for position in compress(count(), map(may_be_clipped, starts, ends)):
        yield position, (starts[position], ends[position])
    for name in sorted(REGULAR_DATES.intersection(table.names)):
        for position in compress(count(), table.column(name)):
            yield position, (starts[position], ends[position])
    for name in {column.name for column in STEPS}.intersection(table.names):
        for position in compress(count(), table.column(name)):
            yield position, tuple(table[position][other] for other in STEPPED_FROM)


def _with_short_swaps(indices: set[str], conventions: Conventions) -> set[str]:
    """Those of the indices, as they are spelt, whose short swaps pay once."""
    found = set()
    for name in indices:
        with suppress(PricingError):  # An unknown index is refused with its rows.
            if conventions.index(name).single_period_up_to:
                found.add(name)
    return found


def _rates(table: Table, products: list[Product]) -> Iterator[Decimal]:
    """Each row's rate, from the one column that its product takes."""
    distinct = {id(product): product for product in products}
    kinds = {key: product.rate_kind for key, product in distinct.items()}
    wanted = {key: kind.column if kind.is_required else None for key, kind in kinds.items()}
    given = zip(table.column("fixed_rate_pct"), table.column("fx_rate"), strict=True)
    for number, product, (percent, level) in zip(table.numbers, products, given, strict=True):
        column = wanted[id(product)]
        if column == "fixed_rate_pct" and percent is not None and level is None:
            yield RateKind.INTEREST_RATE.from_column(percent)
            continue
        for name, value in (("fixed_rate_pct", percent), ("fx_rate", level)):
            if name == column and value is None:
                table.problem(number, name, "a value is required")
            elif name != column and value:
                table.problem(number, name, f"does not apply to this {product.family}")
        yield level or Decimal(0)


def _fees(table: Table) -> Iterator[tuple[tuple[date, Decimal], ...]]:
    if not {"fee_amount", "fee_date"}.intersection(table.names):
        return repeat(())
    pairs = list(zip(table.column("fee_date"), table.column("fee_amount"), strict=True))
    for number, (day, amount) in zip(table.numbers, pairs, strict=True):
        if amount and not day:
            table.problem(number, "fee_date", "is needed with fee_amount")
        elif day and amount is None:
            table.problem(number, "fee_amount", "is needed with fee_date")
    return (((day, amount),) if amount else () for day, amount in pairs)


def _fix_future_values(
    table: Table, products: list[Product], formers: list[Product | None], rates: list[Decimal]
) -> None:
    """A BRL swap's fixed amount is settled on the calendar as it was known on the trade date."""
    distinct = {id(product): product for product in products}
    by_business_days = {
        key
        for key, product in distinct.items()
        if any(leg.day_count is DayCount.BUS_252 for leg in product.legs)
    }
    known_on, fix = cache(load_conventions), cache(fix_future_value)
    for position, product in enumerate(products if by_business_days else ()):
        if id(product) in by_business_days:
            row = table[position]
            with table.noting(row):
                dates = row["effective_date"], row["maturity_date"]
                conventions = known_on(row["trade_date"])
                products[position] = fix(product, *dates, rates[position], conventions)
                if former := formers[position]:
                    formers[position] = fix(former, *dates, rates[position], conventions)
    table.raise_problems()
