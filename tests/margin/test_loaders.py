from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import load
from backoffice.tables import Source
from backoffice.warnings import current_warnings
from clearing.operations.business_days import open_day
from clearing.policies import CHECKS
from margin.readers.cover import exchange_on
from margin.readers.fx import usd_rates
from tests.margin.collateral import BUND, NOTE, load_bond, load_rate
from tests.support import rows
from tests.support.books import TODAY

BONDS = "isin,currency,maturity_date,coupon_pct,coupons_a_year\n"
PRICES = "date,isin,price,confirmed\n"
MOVEMENTS = "reference,account,currency,amount,isin\n"
HAIRCUTS = "issuer,up_to_years,haircut_pct\n"


def file(kind, text):
    return load(kind, [Source(f"{kind}.csv", text.encode())])


def test_loaded_haircuts_replace_an_issuers_from_the_business_date_on(house, novate):
    load_bond(price="98.5")
    file("collateral", f"{MOVEMENTS}B1,ALPHA-H,USD,1000,{NOTE.lower()}")
    open_day(date(2020, 10, 16))
    assert [file("haircuts", f"{HAIRCUTS}us,30,10").added for _ in range(2)] == [1, 0]
    values = [
        rows(novate("export", "collateral-holdings", "--date", day))[0]["value"]
        for day in (TODAY, "2020-10-16")
    ]
    assert values == ["945.60", "886.50"]
    assert "bond-prices" in [warning.kind for warning in current_warnings()]
    for kind in ("haircuts", "fx-haircuts", "concentration-limits"):
        before = novate("export", kind)
        file(kind, before)
        assert novate("export", kind) == before


def test_rates_come_from_fixings_and_spot_quotes_unless_flagged_or_stale(house):
    CHECKS.set("enforce")
    load_rate("1.2", day=date(2020, 10, 13))
    file("quotes", f"date,index,tenor,level\n{TODAY},USD-JPY,SPOT,125")
    assert file("fixings", f"date,index,level\n{TODAY},EURUSD,12").added == 1
    assert usd_rates(TODAY) == {"USD": 1, "EUR": Decimal("1.2"), "JPY": Decimal("0.008")}
    assert set(exchange_on(date(2020, 10, 21)).rates) == {"USD", "JPY"}
    file("fx-haircuts", "currency,haircut_pct\nJPY,100")
    assert set(exchange_on(TODAY).rates) == {"USD", "EUR"}


def test_bad_rows_are_refused_with_their_cause(house):
    CHECKS.set("enforce")
    load_bond()
    load_bond(BUND, maturity=date(2070, 1, 1))
    file("collateral", f"{MOVEMENTS}B1,ALPHA-H,USD,1000,{NOTE}")
    for kind, text, cause in [
        ("bonds", f"{BONDS}US0000000003,USD,2030-01-01,,", "not an ISIN"),
        ("bonds", f"{BONDS}{NOTE},USD,2030-01-01,,", "held on other terms"),
        ("bonds", f"{BONDS}{BUND},EUR,2030-01-01,2,", "needs coupons_a_year"),
        ("bonds", f"{BONDS}{BUND},KRW,2030-01-01,,", "does not settle in KRW"),
        ("bond-prices", f"{PRICES}{TODAY},{NOTE},9.95,", "moves from 100 to 9.95"),
        ("bond-prices", f"{PRICES}{TODAY},{NOTE},0.995,yes", "price"),
        ("bond-prices", f"{PRICES}{TODAY},{NOTE},99,\n{TODAY},{NOTE},98,", "another price"),
        ("collateral", f"{MOVEMENTS}B2,ALPHA-H,EUR,1,{NOTE}", "is in USD"),
        ("collateral", f"{MOVEMENTS}B2,ALPHA-H,EUR,1,{BUND}", "accept no bond of DE"),
        ("collateral", f"{MOVEMENTS}B1,ALPHA-H,USD,1000,", "used for another movement"),
        ("collateral", f"{MOVEMENTS}B2,ALPHA-H,USD,-1001,{NOTE}", "more than the account holds"),
        ("haircuts", f"{HAIRCUTS}US,5,1\nUS,5,2", "another figure"),
        ("fx-haircuts", "currency,haircut_pct\nUSD,1", "against USD"),
        ("concentration-limits", "issuer\nUS", "limit_pct"),
    ]:
        with pytest.raises(Refusal, match=cause):
            file(kind, text)
    assert file("bond-prices", f"{PRICES}{TODAY},{NOTE},80,yes").changed == 1
