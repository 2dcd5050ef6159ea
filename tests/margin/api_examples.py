from clearing.models import Account, Contract, Entry
from margin.models import Outcome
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
    own = close().requirements.filter(name__startswith="ALPHA").order_by("-name")
    for each in own:
        Outcome.objects.create(requirement=each, date=TODAY, until=TODAY, margin=9, loss=1)
    entry = Entry.objects.filter(account__code="ALPHA-H", kind="variation-margin").last()
    contract = Contract.objects.filter(account__code="ALPHA-H").last()
    return {
        "GET /ledger-entries/{entry_id}/explanation/": Example(path={"entry_id": entry.pk}),
        "GET /contracts/{id}/explanation/": Example(path={"id": contract.pk}),
        **{f"GET /{name}/": Example() for name in LISTS},
        "GET /margin-back-tests/": Example(),
        "GET /margin-requirements/{requirement_id}/explanation/": Example(
            path={"requirement_id": own[0].pk}
        ),
        "POST /margin-what-ifs/": Example(body={"account": "ALPHA-H", "trades": [SWAP]}),
    }


SCENES = [collateral_scene, closed_day]
