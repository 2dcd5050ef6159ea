from clearing.models import Account
from tests.margin.closes import close, deposit
from tests.margin.collateral import collateral_scene
from tests.support.api import Example
from tests.support.books import TODAY, allow_credit, load_sample_market, trade

SWAP = {
    "index": "USD-SOFR",
    "notional": "100000000",
    "fixed_rate_pct": "1",
    "effective_date": "2020-10-16",
    "maturity_date": "2025-10-16",
}
LISTS = (
    *("variation-margins", "margin-requirements", "margin-calls"),
    *("collateral-balances", "collateral-movements", "tolerances", "credit"),
    "collateral-holdings",
)


def closed_day():
    load_sample_market(TODAY)
    for code in ("ALPHA-H", "ALPHA-C1"):
        trade(code, "BETA-H")
        deposit(Account.objects.get(code=code), 1000)
    allow_credit()
    close()
    return {
        **{f"GET /{name}/": Example() for name in LISTS},
        "POST /margin-what-ifs/": Example(body={"account": "ALPHA-H", "trades": [SWAP]}),
    }


SCENES = [collateral_scene, closed_day]
