"""The file of adjustments."""

from backoffice.loading import Loaded, loadable
from backoffice.tables import Number, Table, Text
from clearing.operations.adjustments import AdjustmentsRefused, adjust
from clearing.rules.adjustments import NewAdjustment

ADJUSTMENT_COLUMNS = (
    Text("reference", 100),
    Text("from_account", 40, required=False),
    Text("to_account", 40, required=False),
    Text("currency", 3, upper=True),
    Number("amount"),
    Text("reason", 500),
)


@loadable("adjustments", ADJUSTMENT_COLUMNS, rows_stand_alone=True)
def load_adjustments(table: Table) -> Loaded:
    try:
        loaded = adjust([NewAdjustment(**row) for row in table])
    except AdjustmentsRefused as refusal:
        for position, column, cause in refusal.faults:
            table.problem(table[position], column, cause)
        table.raise_problems()
    return loaded
