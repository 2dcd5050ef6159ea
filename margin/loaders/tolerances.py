"""The file of tolerances."""

from backoffice.loading import Loaded, loadable
from backoffice.tables import Number, Table, Text
from margin.operations.tolerances import NewTolerance, TolerancesRefused, set_tolerances

TOLERANCE_COLUMNS = (Text("member", 40), Text("currency", 3, upper=True), Number("amount"))


# A compression cycle's file has the shorter name too.
@loadable("credit-tolerances", TOLERANCE_COLUMNS, also_called="tolerances")
def load_tolerances(table: Table) -> Loaded:
    try:
        return set_tolerances([NewTolerance(**row) for row in table])
    except TolerancesRefused as refusal:
        for position, column, cause in refusal.faults:
            table.problem(table[position], column, cause)
        table.raise_problems()
        raise
