"""The labels under which staff see the rules' codes."""

from enum import StrEnum

from reporting.rules.settlement.matching import Cause, Nature, State
from reporting.rules.trade_reports.records import Action, NotionalSchedule, Repository


def _choices(codes: type[StrEnum], **labels: str) -> list[tuple[str, str]]:
    return [(code.value, labels.get(code.name, code.name.capitalize())) for code in codes]


ACTIONS = _choices(Action)
CAUSES = _choices(
    Cause,
    CHARGE="Bank charge",
    UNFIT="Usage rule",
    BALANCE="Balance gap",
    MISSING="Missing statement",
)
NATURES = _choices(
    Nature,
    STATUS="Status report",
    ENTRY="Account entry",
    CHARGE="Bank charge",
    OTHER="Other message",
)
NOTIONAL_SCHEDULES = _choices(NotionalSchedule)
REPOSITORIES = _choices(Repository, CFTC="CFTC Part 45", EMIR="EMIR")
STATES = _choices(State)
