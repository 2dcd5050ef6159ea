"""What the margin between the house and each pool of accounts is reported as."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from clearing.rules.money import round_money
from reporting.rules.iso20022 import timestamp
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.records import LAYOUT_FIELDS, CollateralReport, ReferenceData

ZERO = Decimal(0)


class Balance(NamedTuple):
    """A pool's collateral in one currency, and the value of its contracts at the last close.

    Variation margin has paid that value to the pool, or collected it if it is negative.
    """

    before_haircuts: Decimal = ZERO
    after_haircuts: Decimal = ZERO
    margined_value: Decimal = ZERO


Balances = Mapping[int, Mapping[str, Balance]]  # By a pool's oldest account, and currency.


def collateral_reports(
    day: date,
    at: datetime,
    balances: Balances,
    usd_rates: Mapping[str, Decimal],
    reference: ReferenceData,
) -> Records:
    """Return a `CollateralReport` for each pool: in its one currency, or else in dollars.

    All its collateral counts as initial margin, even beyond what is required.
    """
    time, reports = timestamp(at), []
    for account, held in sorted(balances.items()):
        parties = reference.parties(account)
        currency = next(iter(held)) if len(held) == 1 else "USD"
        rates = {currency: Decimal(1)} if len(held) == 1 else usd_rates
        # No one client is the counterparty of a pool that several share.
        faced = parties.member_lei if parties.shares_pool else parties.counterparty_lei
        names = str(account), parties.account, parties.portfolio, faced, parties.principal_lei
        lacking = ", ".join(sorted(held.keys() - rates.keys()))
        amounts = () if lacking else _amounts(held, rates, currency)
        report = CollateralReport(day.isoformat(), time, currency, *names, *amounts)
        reports.append(report._replace(without_rate=lacking))
    return Records.of(CollateralReport, LAYOUT_FIELDS[CollateralReport], reports)


def _amounts(
    held: Mapping[str, Balance], rates: Mapping[str, Decimal], currency: str
) -> Sequence[str]:
    before, after, value = (
        sum((balance[part] * rates[own] for own, balance in held.items()), ZERO)
        for part in range(len(Balance._fields))
    )
    return [f"{round_money(max(n, ZERO), currency):f}" for n in (before, after, value, -value)]
