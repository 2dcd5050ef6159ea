"""What corrections change in the records that go to a repository."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from reporting.rules.iso20022 import timestamp
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.counterparties import Profile
from reporting.rules.trade_reports.records import Action, TransactionReport, ValuationReport

Record = TypeVar("Record", TransactionReport, ValuationReport)

REPLACEABLE = ("upi", "counterparty_lei", "prior_uti")


@dataclass(frozen=True)
class Amendment:
    """One correction of a contract's report. An empty identifier replaces nothing."""

    uti: str
    action: str
    upi: str = ""
    counterparty_lei: str = ""
    prior_uti: str = ""


class Amendments:
    """The combined effect of one repository's corrections, which are given oldest first.

    `profile_of` gives the standing data of an LEI, which follows a replaced counterparty.
    """

    def __init__(
        self, amendments: Iterable[Amendment], profile_of: Callable[[str], Profile]
    ) -> None:
        self._replacements: dict[str, dict[str, Any]] = defaultdict(dict)
        self._withdrawn: set[str] = set()
        for amendment in amendments:
            given = {name: getattr(amendment, name) for name in REPLACEABLE}
            if lei := amendment.counterparty_lei:
                profile = profile_of(lei)
                given |= {"principal_lei": lei, "principal": profile}
                given |= {
                    "is_financial": str(profile.is_financial),
                    "is_federal": str(profile.federal),
                }
            self._replacements[amendment.uti] |= {name: new for name, new in given.items() if new}
            if amendment.action == Action.ERROR:
                self._withdrawn.add(amendment.uti)
            elif amendment.action == Action.REVIVE:
                self._withdrawn.discard(amendment.uti)

    def applied_to(self, records: Records) -> Records:
        """Return the records with their identifiers replaced, less those of withdrawn contracts.

        A withdrawn contract keeps its NEWT, which the withdrawal follows.
        """
        if not self._replacements:
            return records
        utis, actions = records.columns["uti"].tolist(), records.columns.get("action")
        corrected = np.fromiter(map(self._replacements.__contains__, utis), bool)
        withdrawn = np.fromiter(map(self._withdrawn.__contains__, utis), bool)
        kept = ~withdrawn | (actions == Action.NEW.value)
        return records.amended(corrected, self.replaced).only(kept)

    def replaced(self, record: Record) -> Record:
        """Return one record with whatever identifiers corrections have given its contract."""
        given: dict[str, Any] = self._replacements.get(record.uti, {})
        return record._replace(**{name: given[name] for name in given if name in record._fields})


def out_of_turn(
    opening: TransactionReport, action: str, raised_at: datetime, ended_on: str = ""
) -> TransactionReport:
    """Return the CORR, EROR or REVI of a contract, given the report of its opening.

    It has no event type. `ended_on` is the date of a termination that the repository already has,
    which a CORR must repeat.
    """
    time = max(timestamp(raised_at), opening.event_time)
    return opening._replace(
        action=action,
        event_type="",
        event_id="",
        event_number="",
        event_date=time[:10],
        event_time=time,
        termination_date=ended_on if action == Action.CORRECT else "",
    )
