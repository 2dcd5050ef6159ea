"""Reads what earlier closes posted on each contract."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from backoffice.bulk import array_text, read_arrays
from clearing.rules.units import cents_sql
from margin.rules.dues import Dues
from margin.rules.payments import Amounts, Payments, payments_to_post
from margin.rules.review import Review
from pricing import Market
from pricing.dates.days import to_date, to_days

POSTED = f"""
    SELECT contract_id, leg::int4, period_end, payment_date, record_date, {cents_sql("amount")}
    FROM margin_contractpayment
"""
POSTED_COLUMNS = {
    "contract": "i8",
    "leg": "i4",
    "period_end": "date",
    "payment_date": "date",
    "record_date": "date",
    "cents": "i8",
}


def unposted_payments(dues: Dues, review: Review, market: Market) -> Payments:
    """Return the part of the dues that earlier closes have not posted."""
    accounts = array_text(np.unique(dues.book.account))
    condition = "payment_date > %s AND account_id = ANY(%s::int8[])"
    posted = posted_amounts(condition, [to_date(review.window.after), accounts])
    return payments_to_post(dues, posted, review.final_through, market)


def posted_amounts(condition: str, params: Sequence[Any]) -> Amounts:
    """Return the rows of `ContractPayment` that meet an SQL condition."""
    columns = read_arrays(f"{POSTED} WHERE {condition}", params, POSTED_COLUMNS)
    return Amounts(
        contract=columns["contract"],
        leg=columns["leg"].astype(np.int64),
        period_end=to_days(columns["period_end"]),
        payment_date=to_days(columns["payment_date"]),
        record_date=to_days(columns["record_date"]),
        cents=columns["cents"],
    )
