from compensation.models.notices import Election, Notice, NoticeVersion, Publication
from compensation.models.results import (
    Allocation,
    AuctionResult,
    AuctionShare,
    CashAmount,
    CashLine,
    LadderPoint,
    Mid,
    Pair,
    Run,
    RunDetails,
)

__all__ = [
    "Allocation",
    "AuctionResult",
    "AuctionShare",
    "CashAmount",
    "CashLine",
    "Election",
    "LadderPoint",
    "Mid",
    "Notice",
    "NoticeVersion",
    "Pair",
    "Publication",
    "Run",
    "RunDetails",
]
