"""The forms in which the book's history is handed to other apps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class EventSpan(NamedTuple):
    """A run of events by id, both ends included. Ids rise with the business date."""

    first: int
    last: int


class LifecycleEvents(NamedTuple):
    """Openings and early endings of contracts, each with one place in every array.

    They are in the order of their events. Within an event the endings come first.
    """

    contract: NDArray[np.int64]
    opened_by: NDArray[np.int64]  # The event that opened the contract.
    account: NDArray[np.int64]
    terms: NDArray[np.int64]
    trade: NDArray[np.int64]  # The Trade's primary key, or 0.
    cents: NDArray[np.int64]  # The notional, with its sign.
    rate: NDArray[np.int64]  # In rate units.
    effective: NDArray[np.datetime64]
    maturity: NDArray[np.datetime64]
    event: NDArray[np.int64]  # The event that opens or ends the contract here.
    is_end: NDArray[np.bool_]


class Executions(NamedTuple):
    """Deals struck at a price, each with one place in every array, in order of time.

    After them comes each deal that was cancelled, once more.
    """

    pseudonym: NDArray[np.uint64]  # A keyed hash, which also orders deals of the same second.
    cancels: NDArray[np.uint64]  # The pseudonym of the deal that this row cancels, or 0.
    executed: NDArray[np.datetime64]  # In UTC, and no later than the trade date.
    event: NDArray[np.int64]
    is_compensating: NDArray[np.bool_]  # A swap of a rate change, and not a cleared trade.
    terms: NDArray[np.int64]
    cents: NDArray[np.int64]  # The notional, with no sign.
    rate: NDArray[np.int64]  # In rate units.
    fee_cents: NDArray[np.int64]  # The net of the trade's fees, with no sign.
    effective: NDArray[np.datetime64]
    maturity: NDArray[np.datetime64]


class ContractValues(NamedTuple):
    """Contracts' values to their accounts, each with one place in every array."""

    contract: NDArray[np.int64]
    account: NDArray[np.int64]
    terms: NDArray[np.int64]
    cents: NDArray[np.int64]
