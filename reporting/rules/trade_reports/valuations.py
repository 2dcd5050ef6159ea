"""What a contract's value is reported as."""

from datetime import date, datetime

import numpy as np

from clearing.rules.history import ContractValues
from clearing.rules.units import MONEY_SCALE
from reporting.rules.iso20022 import timestamp
from reporting.rules.trade_reports.columns import Lookup, Records, column, each
from reporting.rules.trade_reports.identifiers import contract_utis
from reporting.rules.trade_reports.records import (
    LAYOUT_FIELDS,
    ReferenceData,
    ValuationReport,
)


def valuation_reports(
    day: date, valued_at: datetime, values: ContractValues, reference: ReferenceData
) -> Records:
    """Return a `ValuationReport` for each value, in the same order.

    The values are the accounts'. The house, which is the one reporting, gives their opposites.
    """
    parties = Lookup(reference.parties, values.account)
    products = Lookup(reference.product, values.terms)
    is_liability = values.cents > 0
    # Nearly every value differs, and a Decimal for each would be several times slower.
    whole, hundredths = np.divmod(np.abs(values.cents), MONEY_SCALE)
    unsigned = column(map(str, whole.tolist())) + each(".{:02d}".format, hundredths)
    signed = unsigned.copy()
    signed[is_liability] = "-" + unsigned[is_liability]
    columns = {
        **parties.fields("account", "portfolio", "counterparty_lei", "principal_lei"),
        "is_liability": is_liability,
        "currency": products["instrument.settlement_currency"],
        "uti": column(contract_utis(reference.lei, values.contract.tolist())),
        "upi": products["upi"],
        "product": products["instrument.name"],
        "amount": signed,
        "unsigned_amount": unsigned,
        "date": column([day.isoformat()]).repeat(len(unsigned)),
        "time": column([timestamp(valued_at)]).repeat(len(unsigned)),
    }
    return Records(ValuationReport, LAYOUT_FIELDS[ValuationReport], columns)
