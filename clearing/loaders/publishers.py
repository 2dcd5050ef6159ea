"""One index's fixings from its publisher's download, whatever else the file holds."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from backoffice.loading import LoadOptions
from backoffice.tables import Source
from backoffice.tables.survey import survey
from clearing.downloads import dates
from clearing.downloads.frequency import sign_of_averages
from clearing.downloads.names import daily_series
from clearing.downloads.series import SERIES, series_of
from clearing.downloads.units import sign_of_fractions
from clearing.loaders.observations import LEVEL, RATE, collect
from clearing.models import Fixing
from pricing import Conventions, Index, IndexKind

NO_VALUE = (".", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "ND")
FRACTION = replace(RATE, name="rate", places=10, minimum=-1, maximum=1)


def read_download(
    source: Source, index: Index, options: LoadOptions, conventions: Conventions
) -> dict[date, Decimal]:
    """The index's rates as fractions, or its levels, by date. Days with no value are left out."""
    found = survey(source, [dates.DATE, SERIES], options.read)
    found = found or survey(source, [dates.LOOSE_DATE, SERIES], options.read)
    if found is None:
        raise dates.no_date_column(source.name)
    if options.unit and index.fixings_are_levels:
        raise Refusal(f"--unit does not apply to {index.name}, whose fixings are levels.")
    date_columns = dates.date_columns(found)
    position, rows = series_of(found, date_columns.positions, index, conventions)
    rows = [row for row in rows if not dates.is_average(found, date_columns, row)]
    days = dates.dates_of(found, date_columns, rows, index, options.read)
    if index.kind is not IndexKind.INFLATION:
        _refuse_averages(source.name, days, found.headings[position], index)

    rate_column = FRACTION if options.unit == "fraction" else RATE
    column = LEVEL if index.fixings_are_levels else rate_column
    table = found.read({position: replace(column, blanks=NO_VALUE)}, rows, options.read)
    day_of = dict(zip(table.numbers, days, strict=True))
    given = (row for row in table if row[column.name] is not None)
    values = collect(table, given, lambda row: (day_of[row.number], row[column.name]))
    if not values:
        raise Refusal(f"{source.name} holds no fixings of {index.name}.")
    if column is not RATE:
        return values
    if not options.unit and not any("%" in text for text in found.texts(position)):
        _refuse_fractions(source.name, values, index)
    return {day: rate.scaleb(-2) for day, rate in values.items()}


def _refuse_averages(file: str, days: list[date], heading: str, index: Index) -> None:
    if sign := sign_of_averages(days, heading):
        raise Refusal(
            f"{file} looks like monthly or weekly averages, since {sign}, but {index.name} is "
            f"fixed daily. Download {daily_series(index)}. If these really are those days' "
            f"fixings, give them in the columns date, index and "
            f"{'level' if index.fixings_are_levels else 'rate_pct'}, and load without --index."
        )


def _refuse_fractions(file: str, rates: Mapping[date, Decimal], index: Index) -> None:
    versions = Fixing.objects.filter(index=index.name).order_by("version")
    stored = {day: value.scaleb(2) for day, value in versions.values_list("date", "value")}
    if sign := sign_of_fractions(rates, index, stored):
        example = max(rates.values(), key=abs).normalize()
        raise Refusal(
            f"{file}: its rates look like fractions, not percent, since {sign}. Give "
            f"--unit fraction if {example:f} means {example.scaleb(2):f}%, or --unit percent if "
            f"it means {example:f}%."
        )
