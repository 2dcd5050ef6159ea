"""The demo's default fund: the members pay their shares, and the house runs a drill."""

from backoffice.loading import load_records
from clearing.policies import HOUSE_CAPITAL
from defaults.operations.drill import drill
from defaults.readers.contributions import fund_positions
from defaults.rules.waterfall import FUND_CURRENCY

CAPITAL = "25m"
INDICES = ("EUR-USD",)  # The fund is in dollars, so losses in euros need a rate.


def fund_the_house() -> list[str]:
    """Set the house's capital, and pay in the shares that a close has sized. Return the lines."""
    HOUSE_CAPITAL.set(CAPITAL)
    shares = {code: position.required for code, position in fund_positions().items()}
    rows = [
        {"reference": f"FIRST-{code}", "member": code, "currency": FUND_CURRENCY, "amount": share}
        for code, share in shares.items()
    ]
    load_records("fund-contributions", rows)
    millions = sum(shares.values()) / 10**6
    return [f"Stress tests sized the fund at {millions:,.1f} million USD, and the members paid in."]


def run_drill() -> list[str]:
    """Take the two largest groups through their worst scenario. Return the lines to print."""
    found = drill()
    return [f"{found.title}.", found.verdict]
