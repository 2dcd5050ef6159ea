"""The files of haircuts and concentration limits. Each replaces only what it names."""

import re
from collections import defaultdict
from decimal import Decimal

from backoffice.loading import Loaded, loadable
from backoffice.tables import Integer, Number, Row, Table, Text
from margin.models import CollateralRule
from margin.operations.haircuts import record_rules
from margin.rules.exchange import USD

Kind = CollateralRule.Kind

ISSUER = Text("issuer", 2, upper=True)
HAIRCUT = Number("haircut_pct", 4, minimum=0, maximum=100)
BOND_COLUMNS = (ISSUER, Integer("up_to_years", minimum=1, maximum=100), HAIRCUT)
FX_COLUMNS = (Text("currency", 3, upper=True), HAIRCUT)
LIMIT_COLUMNS = (
    ISSUER,
    Number("limit_pct", 4, minimum=0, maximum=100, required=False),
    Number("limit_amount", minimum=0, required=False),
)


class _Figures:
    """A file's figures, by issuer or currency and then by name."""

    def __init__(self, table: Table, column: str, letters: int) -> None:
        self.table, self.column, self.letters = table, column, letters
        self.found: dict[str, dict[str, Decimal | None]] = defaultdict(dict)

    def add(self, row: Row, name: str, value: Decimal | None) -> None:
        subject = row[self.column]
        if not re.fullmatch(f"[A-Z]{{{self.letters}}}", subject):
            self.table.problem(row, self.column, f"{subject} is not {self.letters} letters")
        elif self.found[subject].setdefault(name, value) != value:
            self.table.problem(row, None, f"an earlier row gives {subject} another figure")

    def record(self, kind: str) -> Loaded:
        self.table.raise_problems()
        return record_rules(kind, self.found)


@loadable("haircuts", BOND_COLUMNS)
def load_haircuts(table: Table) -> Loaded:
    figures = _Figures(table, "issuer", 2)
    for row in table:
        figures.add(row, str(row["up_to_years"]), row["haircut_pct"])
    return figures.record(Kind.BONDS)


@loadable("fx-haircuts", FX_COLUMNS)
def load_fx_haircuts(table: Table) -> Loaded:
    figures = _Figures(table, "currency", 3)
    for row in table:
        if row["currency"] == USD:
            table.problem(row, "currency", "FX haircuts are against USD, which has none")
        figures.add(row, "haircut_pct", row["haircut_pct"])
    return figures.record(Kind.FX)


@loadable("concentration-limits", LIMIT_COLUMNS)
def load_limits(table: Table) -> Loaded:
    if not {"limit_pct", "limit_amount"} & set(table.names):
        table.problem(None, None, "it needs a column limit_pct or limit_amount")
    figures = _Figures(table, "issuer", 2)
    for row in table:
        for name in ("limit_pct", "limit_amount"):
            figures.add(row, name, row[name])
    return figures.record(Kind.LIMIT)
