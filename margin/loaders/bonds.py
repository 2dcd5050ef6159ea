"""The files of bonds and of their prices."""

from decimal import Decimal

from stdnum import isin as isins

from backoffice.loading import Loaded, loadable
from backoffice.tables import Date, Flag, Integer, Number, Row, Table, Text
from margin.operations.bonds import record_bond, record_price
from margin.rules.bonds import BondTerms

ISIN = Text("isin", 20, upper=True)
BOND_COLUMNS = (
    ISIN,
    Text("currency", 3, upper=True),
    Date("maturity_date", aliases=("maturity",)),
    Number("coupon_pct", 6, minimum=0, maximum=50, required=False, aliases=("coupon",)),
    Integer("coupons_a_year", required=False),
    Text("issuer", 2, upper=True, required=False),
    Text("name", 100, required=False),
)
PRICE_COLUMNS = (
    Date("date"),
    ISIN,
    Number("price", 10, minimum=2, maximum=500, aliases=("clean_price",)),
    Flag("confirmed", required=False),
)


def read_isin(table: Table, row: Row) -> str:
    """Return the row's ISIN without spaces, and note a problem if it is not a valid one."""
    isin: str = isins.compact(row["isin"])
    if not isins.is_valid(isin):
        cause = f"{row['isin']} is not an ISIN: 12 letters and digits, ending in a check digit"
        table.problem(row, "isin", cause)
    return isin


@loadable("bonds", BOND_COLUMNS)
def load_bonds(table: Table) -> Loaded:
    total, seen = Loaded(), dict[str, BondTerms]()
    for row in table:
        isin, coupon = read_isin(table, row), row["coupon_pct"] or Decimal(0)
        terms = BondTerms(
            isin,
            row["issuer"] or isin[:2],
            row["currency"],
            row["maturity_date"],
            coupon,
            (row["coupons_a_year"] or 0) if coupon else 0,
        )
        if seen.setdefault(isin, terms) != terms:
            table.problem(row, "isin", f"an earlier row gives {isin} other terms")
        elif isins.is_valid(isin):
            with table.noting(row):
                total += record_bond(terms, row["name"])
    table.raise_problems()
    return total


@loadable("bond-prices", PRICE_COLUMNS)
def load_bond_prices(table: Table) -> Loaded:
    total, seen = Loaded(), dict[object, Decimal]()
    for row in sorted(table, key=lambda row: row["date"]):
        isin = read_isin(table, row)
        if seen.setdefault((isin, row["date"]), row["price"]) != row["price"]:
            table.problem(row, "price", f"another row gives {isin} another price on that date")
        elif isins.is_valid(isin):
            with table.noting(row):
                total += record_price(isin, row["date"], row["price"], bool(row["confirmed"]))
    table.raise_problems()
    return total
