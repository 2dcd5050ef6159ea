"""Standing data that reports need and do not have."""

from collections.abc import Iterator

from backoffice.warnings import HouseWarning, warns
from reporting.models import Counterparty
from reporting.readers.trade_reports.counterparties import without_standing_data

MOST_NAMED = 3


@warns
def standing_data_lacking() -> Iterator[HouseWarning]:
    """Warn of the members, and the clients of FCMs, that have no standing data."""
    if names := [name or lei for lei, name in without_standing_data().items()]:
        others = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
        named = ", ".join(names[:MOST_NAMED])
        who = "counterparty has" if len(names) == 1 else "counterparties have"
        yield HouseWarning(
            "standing-data",
            f"{len(names):,} {who} no standing data for EMIR.",
            f"A repository will refuse the new contracts of {named}{others}.",
            "Fill in `novate export missing-counterparties`, and load it under Counterparties or "
            "with `novate load counterparties FILE`.",
            Counterparty,
        )
