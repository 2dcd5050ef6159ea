"""One index's history as its publisher gives it: a row for each date, a column for each tenor."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import pairwise

from backoffice.errors import Refusal
from backoffice.loading import LoadOptions
from backoffice.tables import Date, Row, Source
from backoffice.tables.headers import REMARKS, header_key
from backoffice.tables.survey import Survey, survey
from clearing.downloads import dates
from clearing.downloads.units import sign_of_fractions
from clearing.loaders.observations import LEVEL, RATE, collect
from clearing.loaders.publishers import FRACTION, NO_VALUE
from clearing.rules.market_changes import Key, move
from pricing import Index, PricingError
from pricing.quotes.tenors import Dated, quote_tenor, suited_tenor

# A unit after the tenor, as in "10Y (%)", and the Treasury's and FRED's codes: BC_10YEAR, DGS3MO.
_PERCENT = re.compile(r"[ ,]*[(\[]?(%|percent|pct)[)\]]?$", re.IGNORECASE)
_CODE = re.compile(r"(?:BC_|DGS|DSWP)(\d+)(MO|MONTH|YEAR)?", re.IGNORECASE)
# The Treasury heads its six-week bill "1.5 Month", and codes it BC_1_5MONTH.
_SIX_WEEKS = re.compile(r"(?:BC_)?1[.,_]5 ?(?:M|MOS?|MONTHS?)", re.IGNORECASE)

_Quote = tuple[Key, Decimal]
RateCheck = Callable[[Index, date, Decimal], None]


def read_quote_table(
    source: Source, index: Index, options: LoadOptions, check_percent: RateCheck
) -> dict[Key, Decimal]:
    """Return the index's rates as fractions, or its levels. An empty cell is no quote.

    `check_percent` refuses a figure that cannot be one of the index's rates.
    """
    found = survey(source, [dates.DATE], options.read)
    if found is None:
        raise Refusal(f"{source.name} has no header row with a column headed date.")
    if options.unit and index.quotes_are_levels:
        raise Refusal(f"--unit does not apply to {index.name}, whose quotes are levels.")
    date_columns = dates.date_columns(found)
    tenors = _tenors(found, date_columns.positions, index)
    rows = range(len(found.numbers))
    days = _days(found, date_columns.whole, options)
    kind = LEVEL if index.quotes_are_levels else FRACTION if options.unit == "fraction" else RATE
    columns = {at: replace(kind, name=found.headings[at], blanks=NO_VALUE) for at in tenors}
    table = found.read(columns, rows, options.read)
    day_of = dict(zip(table.numbers, days, strict=True))

    values: dict[Key, Decimal] = {}
    for at, tenor in tenors.items():

        def quote(row: Row, heading: str = found.headings[at], tenor: str = tenor) -> _Quote:
            day, figure = day_of[row.number], row[heading]
            if kind is RATE:
                check_percent(index, day, figure)
            return (day, index.name, tenor), figure.scaleb(-2) if kind is RATE else figure

        values |= collect(table, (r for r in table if r[found.headings[at]] is not None), quote)
    if not values:
        raise Refusal(f"{source.name} holds no quotes of {index.name}.")
    if (
        kind is RATE
        and not options.unit
        and not any("%" in "".join(found.texts(at)) for at in tenors)
    ):
        _refuse_fractions(source.name, values, index)
    return values


def has_tenor_columns(source: Source, options: LoadOptions) -> bool:
    """Return whether a file has a column of dates, and any that is headed with a tenor."""
    with suppress(Refusal):
        found = survey(source, [dates.DATE], options.read)
        for heading in found.headings.values() if found else ():
            with suppress(PricingError):
                return bool(str(quote_tenor(_spelling(heading))))
    return False


def history_lines(values: Mapping[Key, Decimal], index: Index) -> Iterator[str]:
    """Yield what a table held, and its largest move, since past quotes are never flagged."""
    days, tenors = sorted({day for day, _, _ in values}), {tenor for _, _, tenor in values}
    yield f"{index.name}: {len(days):,} dates from {days[0]} to {days[-1]}, {len(tenors)} tenors."
    steps = (
        (values[before, index.name, tenor], values[day, index.name, tenor], day, tenor)
        for before, day in pairwise(days)
        for tenor in sorted(tenors)
        if (before, index.name, tenor) in values and (day, index.name, tenor) in values
    )
    if largest := max(steps, key=lambda step: abs(step[1] - step[0]), default=None):
        old, new, day, tenor = largest
        yield (
            f"Its largest move is the {tenor} on {day}, {move(old, new, index.quotes_are_levels)}. "
            "A wrong past quote counts in initial margin until it is corrected or withdrawn."
        )


def _days(found: Survey, positions: Sequence[int], options: LoadOptions) -> list[date]:
    if len(positions) != 1:
        raise Refusal(f"{found.name} needs one column of whole dates, headed date, and no other.")
    column = Date(found.headings[positions[0]])
    table = found.read({positions[0]: column}, range(len(found.numbers)), options.read)
    return [row[column.name] for row in table]


def _tenors(found: Survey, about_time: frozenset[int], index: Index) -> dict[int, str]:
    """The tenor of each column that has figures. A heading that is none could be a misspelt one."""
    tenors: dict[int, str] = {}
    for at, heading in found.headings.items():
        if at in about_time or header_key(heading) in REMARKS or not any(found.texts(at)):
            continue
        try:
            tenor = suited_tenor(index, _spelling(heading))
        except PricingError as error:
            cause = "" if "is not a tenor" in str(error) else f" {error}"
            raise Refusal(
                f"{found.name}: the heading {heading!r} is not a tenor of {index.name}.{cause} "
                "With --index, each column beside the date needs a heading such as 3M or 10 Yr. "
                "A file with the columns date, index and tenor loads without --index."
            ) from None
        if isinstance(tenor, Dated):
            raise Refusal(f"{found.name}: {heading!r} is a date. Put the dates down the side.")
        if str(tenor) in tenors.values():
            raise Refusal(f"{found.name} has two columns for {tenor}. Remove one of them.")
        tenors[at] = str(tenor)
    return tenors


def _spelling(heading: str) -> str:
    text = _PERCENT.sub("", heading)
    if _SIX_WEEKS.fullmatch(text):
        return "6W"
    return code[1] + (code[2] or "Y")[0] if (code := _CODE.fullmatch(text)) else text


def _refuse_fractions(file: str, values: Mapping[Key, Decimal], index: Index) -> None:
    largest: dict[date, Decimal] = {}
    for (day, _, _), rate in values.items():
        largest[day] = max(abs(rate).scaleb(2), largest.get(day, Decimal(0)))
    if sign := sign_of_fractions(largest, index, {}):
        raise Refusal(
            f"{file}: its rates look like fractions, not percent, since {sign}. Give "
            "--unit fraction if 0.02 means 2%, or --unit percent if it means 0.02%."
        )
