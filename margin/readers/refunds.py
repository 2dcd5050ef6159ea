"""The cash that cancelling contracts would give back, for the person who must approve it."""

from collections.abc import Iterator, Sequence
from datetime import date

from clearing.models import Contract
from clearing.readers.market_data import load_market
from clearing.rules.cancellations import Refund
from clearing.rules.units import from_cents
from margin.readers.by_contract import Close
from margin.readers.closes import last_close
from margin.readers.corrections import payments_given_back
from margin.rules.variation import ZERO
from pricing.valuation.instalments import FEE_LEG


def refunds_on(contracts: Sequence[Contract], day: date) -> Iterator[Refund]:
    """Yield what the close of `day` would give back on each contract, if it were cancelled.

    That is the value that the last close margined, and the coupons and fees paid so far, each with
    the opposite sign. It needs no quotes for `day`.
    """
    keys, last = [contract.pk for contract in contracts], last_close()
    close = Close.of(last) if last else None
    values, left_out = (close.values(keys), close.left_out(keys)) if close else ({}, {})
    parts = payments_given_back(keys, load_market(day))
    for contract in contracts:
        own = [part.take(part.contract == contract.pk) for part in parts]
        yield Refund(
            contract.account.code,
            contract.terms.settlement_currency,
            variation_margin=left_out.get(contract.pk, ZERO) - values.get(contract.pk, ZERO),
            coupons=from_cents(sum(int(each.cents[each.leg != FEE_LEG].sum()) for each in own)),
            fees=from_cents(sum(int(each.cents[each.leg == FEE_LEG].sum()) for each in own)),
        )
