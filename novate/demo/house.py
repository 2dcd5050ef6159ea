"""The demo's house on its first day: members, market data, reference data and a few trades."""

from datetime import date, timedelta

from backoffice.loading import load_records
from clearing.models import Account
from clearing.operations import trade_sources
from compression import jobs
from compression.models import Method, Provider, RateLimit
from compression.operations import requests
from novate.demo import collateral, dates, default_fund, made_up, products, venue
from novate.opening import set_up_house

LEI = made_up.made_up_lei(999)
FIRST_INDEX = "USD-FEDFUNDS"
REFERENCE_DATA: dict[str, made_up.Record] = {
    "calendars": {"code": "SEST", "name": "Stockholm", "rules": "Sweden"},
    "holidays": {"calendar": "SEST", "date": date(2021, 3, 16), "name": "Made-up holiday"},
    "indices": {"name": "SEK-STIBOR-3M", "currency": "SEK", "kind": "term", "tenor": "3M"}
    | {"calendar": "SEST", "fixed_day_count": "30/360"},
    "party-aliases": {"alias": "BIRCH-RATES-DESK", "account": "BIRCH-H"},
    "fx-haircuts": {"currency": "MXN", "haircut_pct": 12},
    "stress-scenarios": {"scenario": "peso-crisis", "market": "rates", "currency": "MXN"}
    | {"move_bp": 300, "description": "Made up: the peso's rates soar"},
}


def open_house() -> list[str]:
    """Set the house up, with its checks enforced. Return the lines to print."""
    accounts, members = made_up.accounts(), made_up.members()
    load_records("members", members)
    load_records("accounts", accounts)
    _load_market()
    set_up_house("Made-up Clearing House", LEI, "MADEGB20", dates.ELECTION_CUTOFF, ["EUR-EONIA"])
    for kind, record in REFERENCE_DATA.items():
        load_records(kind, [record])
    load_records(
        "settlement-instructions",
        (
            {"member": member["code"], "bic": member["bic"], "account": f"MADEUP{number:04}"}
            for number, member in enumerate(members, 1)
        ),
    )
    trade_sources.approve("made-up-platform")
    Provider.objects.create(code="TRIM", name="Made-up Trimming Services", approved=True)
    RateLimit.objects.create(currency="USD", lowest_pct=-1, highest_pct=10)
    collateral.allow_backload()
    default_fund.start()
    return [f"{len(members)} members hold {len(accounts)} accounts. Checks are enforced."]


def first_trades() -> list[str]:
    """Clear a few swaps and blend them, which is invoiced next month. Return the lines to print."""
    terms = {"trade_date": dates.ELECTION_CUTOFF, "index": FIRST_INDEX, "notional": "50m"}
    terms |= {"effective_date": date(2020, 9, 9), "maturity_date": date(2025, 9, 9)}
    sides = ("ALDER-H", "BIRCH-H")
    rows = [
        {"trade_id": f"FIRST-{number}", "fixed_rate_pct": rate, **terms}
        | {"fixed_payer": sides[number % 2], "fixed_receiver": sides[1 - number % 2]}
        for number, rate in enumerate(["0.50", "0.52", "0.47", "0.55", "0.49"], 1)
    ]
    load_records("trades", rows)
    for account in Account.objects.filter(code__in=sides):
        requests.submit(account, Method.BLENDING)
    jobs.compress.run(blended=True, all_accounts=False)
    return [f"Cleared and blended the first {len(rows)} swaps."]


def _load_market() -> None:
    """The first swaps' index is quoted on each weekday, so that their margin can be back-tested."""
    topics = (products, venue, default_fund, collateral)
    indices = {*made_up.PLAIN_INDICES, *(name for topic in topics for name in topic.INDICES)}
    made_up.load_market(sorted(indices), dates.MARKET_DAYS, dates.FIRST_FIXING)
    span = (dates.PORTFOLIO_DATE - dates.ELECTION_CUTOFF).days
    days = (dates.ELECTION_CUTOFF + timedelta(number) for number in range(span))
    weekdays = [day for day in days if day.weekday() < 5]
    made_up.load_market([FIRST_INDEX], weekdays, dates.ELECTION_CUTOFF)
