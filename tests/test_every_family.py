"""Each product family is booked, valued, laddered, compensated, compressed and reported."""

from collections import Counter
from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import load_records
from clearing.models import Contract
from clearing.operations.transfers import transfer
from novate.demo import dates, made_up, products, rate_change
from pricing import Family
from tests.support import rows

# Each deal is dealt twice, by an account of its own, so that every figure can be traced to it.
ACCOUNTS = {f"ALDER-{name}": deal for name, deal in products.DEALS.items()}


def book_each_deal_twice():
    load_records(
        "accounts", [{"code": c, "member": "ALDER", "type": "individual"} for c in ACCOUNTS]
    )
    load_records(
        "trades",
        [
            {"trade_id": f"{code}-{number}", "trade_date": dates.PORTFOLIO_DATE, **deal}
            | {"fixed_payer": code, "fixed_receiver": "BIRCH-H"}
            for code, deal in ACCOUNTS.items()
            for number in (1, 2)
        ],
    )


@pytest.mark.django_db
def test_every_family_goes_through_the_whole_job(novate):
    def export(*arguments):
        return [row for row in rows(novate("export", *arguments)) if row["account"] in ACCOUNTS]

    def total(exported, column, *keys):
        sums = Counter()
        for row in exported:
            sums[(row["account"], *(row[key] for key in keys))] += Decimal(row[column])
        return sums

    def accounts_with(exported, column):
        return {row["account"] for row in exported if Decimal(row[column])}

    load_records("members", made_up.members())
    load_records("accounts", made_up.accounts())
    indices = {*products.INDICES, "USD-FEDFUNDS", "EUR-EONIA"}
    made_up.load_market(indices, dates.MARKET_DAYS, dates.ELECTION_CUTOFF)
    novate("open_day", dates.ELECTION_CUTOFF)
    rate_change.announce()

    novate("open_day", dates.PORTFOLIO_DATE)
    book_each_deal_twice()
    products.book()
    assert set(Contract.objects.values_list("terms__family", flat=True)) == set(Family) - {"cash"}
    assert Counter(row["account"] for row in export("trade-repository")) == dict.fromkeys(
        ACCOUNTS, 2
    )
    assert accounts_with(export("valuations"), "npv") == set(ACCOUNTS)
    rate_change.allocate()
    assert accounts_with(export("ladder", "--notice", rate_change.CODE), "delta") == set(ACCOUNTS)

    novate("open_day", dates.VALUATION_DATE)
    with pytest.raises(Refusal, match=rate_change.CODE):
        transfer("FROZEN", "ALDER-MXN", "ALDER-H", None)
    rate_change.auction()
    lines = export("cash-lines", "--notice", rate_change.CODE)
    assert accounts_with(lines, "amount") == set(ACCOUNTS)
    assert {(row["account"], row["currency"]) for row in lines} == {
        (code, "MXN" if code == "ALDER-MXN" else "USD") for code in ACCOUNTS
    }

    novate("open_day", dates.EFFECTIVE_DATE)
    rate_change.register()
    novate("open_day", dates.PAYMENT_DATE)
    assert {row["currency"] for row in rows(novate("export", "settlement"))} == {"USD", "MXN"}
    before = total(export("cashflows"), "amount", "currency", "payment_date")
    novate("compress", "--all-accounts")
    assert total(export("cashflows"), "amount", "currency", "payment_date") == before
    netted = Contract.objects.filter(origin="compression", account__code__in=ACCOUNTS)
    assert sorted(netted.values_list("account__code", flat=True)) == sorted(ACCOUNTS)
    assert Counter(row["account"] for row in export("trade-repository")).keys() == ACCOUNTS.keys()
    novate("verify")
