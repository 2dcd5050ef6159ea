"""The figures of the default fund, which are the house's to set."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from backoffice.errors import Refusal
from backoffice.policies import Amount, OneOf, Policy, declare
from backoffice.policies.sizes import Size

MOST_CLOSES = 2_500


class FundCalls(StrEnum):
    AUTO = "auto"
    ON = "on"
    OFF = "off"


@dataclass(frozen=True)
class Closes:
    """A whole number of closes."""

    def parse(self, text: str) -> int:
        if text.isascii() and text.isdigit() and len(text) < 5 and 0 < int(text) <= MOST_CLOSES:
            return int(text)
        raise Refusal(f"“{text}” is not a number of closes from 1 to {MOST_CLOSES}, such as 60.")


FUND_CALLS = declare(
    Policy(
        "fund_calls",
        "Calls for the default fund",
        "Whether each close calls and returns contributions, and calls extra margin from a group "
        "that outgrows the fund. With auto it does once checks are enforced and a contribution "
        "has been paid in. The stress tests and the sizing run in any case.",
        OneOf(FundCalls),
        default=FundCalls.AUTO,
    )
)
FUND_LOOK_BACK = declare(
    Policy(
        "fund_look_back",
        "Look-back of the default fund",
        "Over how many closes the worst stress loss and each member's average initial margin are "
        "taken when the fund is sized.",
        Closes(),
        default=60,
    )
)
FUND_BUFFER = declare(
    Policy(
        "fund_buffer_pct",
        "Buffer of the default fund",
        "By what percentage the fund is larger than the two largest stress losses over margin.",
        Size("%"),
        default=Decimal(10),
    )
)
FUND_MINIMUM = declare(
    Policy(
        "fund_minimum",
        "Minimum contribution",
        "The least that a member contributes to the default fund, in USD, from the next sizing.",
        Amount("USD"),
        default=Decimal("100000.00"),
    )
)
STRESS_LIMIT = declare(
    Policy(
        "stress_limit_pct",
        "Limit on a group's stress loss",
        "The percentage of the default fund that one group's stress loss over margin may reach. "
        "It pays anything above that as extra margin.",
        Size("%"),
        default=Decimal(45),
    )
)
