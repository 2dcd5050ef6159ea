"""A stored valuation in arrays, whole or for a range of contracts."""

import numpy as np
from numpy.typing import NDArray

from backoffice.bulk import read_arrays
from clearing.models import ValuationRun
from clearing.rules.history import ContractValues
from clearing.rules.units import cents_sql

_VALUES = f"""
    SELECT contract_id, value.account_id, terms_id, {cents_sql("npv")}
    FROM clearing_valuation value JOIN clearing_contract contract ON contract.id = contract_id
    WHERE run_id = %(run)s
"""


def contract_values(
    run: ValuationRun, start: int | None = None, stop: int | None = None
) -> ContractValues:
    """Return the values that a run stored, in order of contract.

    `start` and `stop` keep only the contracts with ids from `start` up to, but not including,
    `stop`.
    """
    query = _VALUES
    # Each bound is stated for both tables, since the planner does not carry a range across a join.
    if start is not None:
        query += " AND contract_id >= %(start)s AND contract.id >= %(start)s"
    if stop is not None:
        query += " AND contract_id < %(stop)s AND contract.id < %(stop)s"
    params = {"run": run.pk, "start": start, "stop": stop}
    found = read_arrays(query, params, dict.fromkeys(ContractValues._fields, "i8"))
    order = np.argsort(found["contract"], kind="stable")
    return ContractValues(**{name: values[order] for name, values in found.items()})


def valued_contracts(run: ValuationRun) -> NDArray[np.int64]:
    """Return the ids of the contracts that a run valued, in no particular order."""
    query = "SELECT contract_id FROM clearing_valuation WHERE run_id = %s"
    return read_arrays(query, [run.pk], {"contract": "i8"})["contract"]
