"""The house's choices about collateral and calls."""

import re
from dataclasses import dataclass
from datetime import time
from enum import StrEnum

from backoffice.errors import Refusal
from backoffice.policies import OneOf, Policy, declare
from margin.readers import parameters  # noqa: F401  Declares those of initial margin.


@dataclass(frozen=True)
class Count:
    """A whole number of some unit, which may be written after it."""

    unit: str
    least: int
    most: int

    def parse(self, text: str) -> int:
        number = text.lower().removesuffix(self.unit).strip()
        if re.fullmatch(r"[0-9]{1,6}", number) and self.least <= int(number) <= self.most:
            return int(number)
        raise Refusal(
            f"“{text}” is not a whole number of {self.unit} from {self.least} to {self.most}."
        )


class TimeOfDay:
    """A time on the 24-hour clock."""

    def parse(self, text: str) -> time:
        if found := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", text):
            return time(int(found[1]), int(found[2]))
        raise Refusal(f"“{text}” is not a time of day. Write one such as 09:00 or 14:30.")


class IntradayCurrency(StrEnum):
    OWN = "own"
    USD = "usd"


class Interest(StrEnum):
    MONTHLY = "monthly"
    NONE = "none"


CALL_DEADLINE = declare(
    Policy(
        "call_deadline",
        "Deadline for calls",
        "The time on its due date, in the house's time zone, at which a close's call is overdue.",
        TimeOfDay(),
        default=time(9),
    )
)
CALL_NOTICE = declare(
    Policy(
        "call_notice_minutes",
        "Notice for calls",
        "The minutes that a member has to meet an intraday call, and the least for any call.",
        Count("minutes", 1, 1440),
        default=60,
    )
)
INTRADAY_CURRENCY = declare(
    Policy(
        "intraday_call_currency",
        "Currency of intraday calls",
        "Whether an intraday shortfall is called in its own currency (own), or in dollars (usd).",
        OneOf(IntradayCurrency),
        default=IntradayCurrency.OWN,
    )
)
STALE_AFTER = declare(
    Policy(
        "stale_price_days",
        "Age of collateral prices",
        "For how many weekdays a bond's price or an exchange rate still values collateral.",
        Count("days", 0, 30),
        default=5,
    )
)
INTEREST = declare(
    Policy(
        "collateral_interest",
        "Interest on cash collateral",
        "Whether cash collateral earns interest, paid after each month's end (monthly), or none.",
        OneOf(Interest),
        default=Interest.NONE,
    )
)
INTEREST_SPREAD = declare(
    Policy(
        "collateral_spread_bp",
        "Spread on cash collateral",
        "How many basis points below the overnight rate cash collateral earns.",
        Count("bp", 0, 500),
        default=0,
    )
)
