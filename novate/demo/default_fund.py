"""The demo's default fund: the house calls the members' shares, and runs a drill."""

from clearing.policies import HOUSE_CAPITAL
from defaults.operations.drill import drill
from defaults.policies import FUND_CALLS
from defaults.readers.contributions import contributions_held

CAPITAL = "25m"
INDICES = ("EUR-USD",)  # The fund is in dollars, so losses in euros need a rate.


def start() -> None:
    """Set the house's capital aside, and have each close call what the fund lacks."""
    HOUSE_CAPITAL.set(CAPITAL)
    FUND_CALLS.set("on")


def run_drill() -> list[str]:
    """Take the two largest groups through their worst scenario. Return the lines to print."""
    millions, found = sum(contributions_held().values()) / 10**6, drill()
    return [
        f"Stress tests sized the fund, and the members have paid in {millions:,.1f} million USD.",
        f"{found.title}.",
        found.verdict,
    ]
