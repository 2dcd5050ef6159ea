from defaults.operations.waterfall import take_loss
from defaults.policies import FUND_CALLS
from defaults.rules.waterfall import AccountLoss, Tranche
from tests.defaults.funding import M, close, long_swap, member, pay_in
from tests.defaults.on_the_day import clients_ask_to_port, lots_on_offer
from tests.support.api import Example
from tests.support.books import TODAY

FUND_ROUTES = (
    *("default-fund", "fund-contributions", "fund-calls"),
    *("stress-losses", "extra-margins", "default-statements"),
)


def funded_house():
    FUND_CALLS.set("on")
    pay_in(ALPHA=1, BETA=1)
    for code in ("ALPHA-H", "ALPHA-C1"):
        long_swap("BETA-H", code, 100)
    close()
    for code in ("DELTA", "GAMMA"):
        lost = [AccountLoss(f"{code}-H", False, M / 4, 0 * M)]
        take_loss(code, member(code), TODAY, lost, {"ALPHA": Tranche.MISSED})
    return {f"GET /{name}/": Example() for name in FUND_ROUTES}


SCENES = [clients_ask_to_port, lots_on_offer, funded_house]
