"""How publishers lay out their downloads of fixings."""

from collections.abc import Sequence

from backoffice.errors import Refusal
from backoffice.tables import Date, Text
from backoffice.tables.cells import quote
from backoffice.tables.headers import header_key
from pricing import Conventions, Index, PricingError

DATE = Date("date", aliases=["observation date", "effective date", "time period"])
SERIES = Text("index", required=False, aliases=["rate type"])
NO_VALUE = (".", "-", "NA", "N/A", "#N/A", "ND")
VALUE_HEADINGS = {"ratepct", "rate", "level", "value", "obsvalue", "fixing"}
FRED_SERIES = {
    "CPIAUCNS": "USD-CPI-U",
    "DFF": "USD-FEDFUNDS",
    "ECBESTRVOLWGTTRMDMNRT": "EUR-ESTR",
    "IUDSOIA": "GBP-SONIA",
    "USD1MTD156N": "USD-LIBOR-1M",
    "USD3MTD156N": "USD-LIBOR-3M",
    "USD6MTD156N": "USD-LIBOR-6M",
}


def series_index(name: str, conventions: Conventions) -> Index | None:
    """The index that a publisher means by this name, if it is one of ours."""
    try:
        return conventions.index(FRED_SERIES.get(name.upper(), name))
    except PricingError:
        return None


def value_heading(
    file: str, headings: Sequence[str], index: Index, conventions: Conventions
) -> str:
    """The column named for the index; else the one named for values; else the only one."""
    named = {heading: series_index(heading, conventions) for heading in headings}
    fitting = (
        [heading for heading in headings if named[heading] == index]
        or [heading for heading in headings if header_key(heading) in VALUE_HEADINGS]
        or headings
    )
    if len(fitting) != 1:
        listed = ", ".join(map(quote, fitting[:10])) or "none"
        raise Refusal(
            f"{file}: it is not clear which column holds {index.name} ({listed}). "
            f"Head that column {index.name}."
        )
    if (other := named[fitting[0]]) and other != index:
        raise Refusal(f"{file} holds {other.name}, not {index.name}.")
    return fitting[0]
