"""Every family of product explains itself, at each close around a rate change."""

from collections import Counter
from decimal import Decimal

import pytest

from backoffice.admin.formats import url_of
from backoffice.loading import load_records
from clearing.models import Contract, Entry
from clearing.operations import business_days
from clearing.operations.maturities import mature_contracts
from clearing.readers.house_calendar import next_business_date
from margin.models import Variation
from margin.operations.runs import close_margin
from margin.readers.by_contract import ROUNDING, Close
from margin.readers.contract_explanations import explain_contract
from novate.demo import dates, made_up, products, rate_change
from pricing import Family
from reporting.readers.statements import statement
from tests.test_every_family import book_each_deal_twice


@pytest.mark.long
def test_each_close_adds_up_by_contract_and_agrees_with_the_statement(admin_client):
    load_records("members", made_up.members())
    load_records("accounts", made_up.accounts())
    indices = {*products.INDICES, "USD-FEDFUNDS", "EUR-EONIA"}
    made_up.load_market(indices, dates.MARKET_DAYS, dates.ELECTION_CUTOFF)
    business_days.open_day(dates.ELECTION_CUTOFF)
    rate_change.announce()
    steps = {
        dates.PORTFOLIO_DATE: (book_each_deal_twice, rate_change.allocate),
        dates.VALUATION_DATE: (rate_change.auction,),
        dates.EFFECTIVE_DATE: (rate_change.register,),
    }
    for day, work in steps.items():
        business_days.open_day(day)
        for step in work:
            step()
        business_days.set_closing(True)
        mature_contracts(day)
        close_margin(day, next_business_date(day))

        lines, close = Variation.objects.filter(run=day), Close.of(day)
        assert {part.note for line in lines for part in close.whole(line)} <= {"", ROUNDING}
        stated = Counter()
        for each in statement(day, None):
            if each.item == "variation-margin":
                stated[each.account, each.currency] += each.amount
        assert stated == Counter({(v.account.code, v.currency): v.variation_margin for v in lines})

    one_of_each = Contract.objects.order_by("terms__family").distinct("terms__family")
    assert {contract.terms.family for contract in one_of_each} == set(Family)
    for contract in one_of_each:
        found = explain_contract(contract)
        assert found.legs
        assert abs(found.rest) < Decimal("0.20")
        assert found.description in admin_client.get(url_of(contract)).text
    cash = Entry.objects.filter(kind="valuation-change").exclude(account=None).first()
    assert "See how it was worked out" in admin_client.get(url_of(cash)).text
