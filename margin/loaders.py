"""The files of collateral movements and of tolerances."""

from backoffice.loading import Loaded, loadable
from backoffice.tables import Number, Table, Text
from clearing.models import Account
from margin.operations.collateral import Movement, MovementsRefused, move_collateral
from margin.operations.tolerances import NewTolerance, TolerancesRefused, set_tolerances

COLLATERAL_COLUMNS = (
    Text("reference", 100),
    Text("account", 40),
    Text("currency", 3, upper=True),
    Number("amount"),
)


@loadable("collateral", COLLATERAL_COLUMNS)
def load_collateral(table: Table) -> Loaded:
    accounts = dict(Account.objects.values_list("code", "pk"))
    for row in table:
        if row["account"] not in accounts:
            table.problem(row, "account", f"there is no account {row['account']}")
    table.raise_problems()
    movements = [
        Movement(row["reference"], accounts[row["account"]], row["currency"], row["amount"])
        for row in table
    ]
    try:
        added = move_collateral(movements)
    except MovementsRefused as refusal:
        for position, column, cause in refusal.faults:
            table.problem(table[position], column, cause)
        table.raise_problems()
    return Loaded(added, len(table) - added)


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
