"""Why a contract's terms and dates would give no schedule or no value."""

from collections.abc import Iterator

import numpy as np

from pricing.conventions import Conventions
from pricing.dates.days import Mask
from pricing.errors import PricingError
from pricing.indices import IndexKind
from pricing.layout.batches import Batch, batches, date_problems
from pricing.portfolio import Portfolio
from pricing.terms.legs import Leg
from pricing.terms.rates import FxForward, InflationRate, OvernightRate, TermRate

_KINDS = {
    TermRate: IndexKind.TERM,
    OvernightRate: IndexKind.OVERNIGHT,
    InflationRate: IndexKind.INFLATION,
    FxForward: IndexKind.FX,
}


def check_dates(portfolio: Portfolio, conventions: Conventions) -> dict[int, str]:
    """Find the contracts whose terms and dates give no schedule or no value.

    It returns the first reason for each, by position in the portfolio, and so is empty if all is
    well. Unknown calendars and unsuitable indices are reasons too. It needs no market.
    """
    reasons: dict[int, str] = {}
    fit = np.ones(len(portfolio), dtype=bool)
    for unfit, reason in date_problems(portfolio):
        reasons |= dict.fromkeys(np.flatnonzero(unfit & fit).tolist(), reason)
        fit &= ~unfit
    position = np.flatnonzero(fit)
    for batch in batches(portfolio.take(fit) if reasons else portfolio):
        try:
            problems = list(_problems(batch, conventions))
        except PricingError as error:
            problems = [(np.ones(len(batch.effective), dtype=bool), str(error))]
        for unfit, reason in problems:
            if unfit.any():
                found = position[batch.positions[unfit[batch.schedule]]]
                reasons |= {at: reason for at in found.tolist() if at not in reasons}
    return dict(sorted(reasons.items()))


def _problems(batch: Batch, conventions: Conventions) -> Iterator[tuple[Mask, str]]:
    product = batch.product
    if product.legs:
        yield batch.maturity == batch.effective, "The maturity date is the effective date."
    if product.discount_currency not in conventions.initial_discounting:
        raise PricingError(f"{product.discount_currency} has no discount index.")
    if product.non_deliverable:
        conventions.calendar(product.non_deliverable.fixing.calendar)
        _check_index(product.non_deliverable.index, IndexKind.FX, product.currency, conventions)
    for number, leg in enumerate(product.legs):
        _check_references(leg, product.currency, conventions)
        yield from batch.outline(number, conventions).problems()


def _check_references(leg: Leg, currency: str, conventions: Conventions) -> None:
    """Raises on an unknown calendar, or an index of the wrong kind or currency."""
    rate = leg.rate
    conventions.calendar(leg.schedule.payment.calendar)
    if isinstance(rate, FxForward):
        currency = conventions.index(rate.index).currency
    if leg.index:
        _check_index(leg.index, _KINDS[type(rate)], currency, conventions)
    if isinstance(rate, TermRate):
        conventions.calendar(rate.reset_adjustment.calendar)
        conventions.calendar(rate.fixing.calendar if rate.fixing else "")
        for stub in filter(None, (rate.initial_stub, rate.final_stub)):
            for name in stub.indices:
                _check_index(name, IndexKind.TERM, currency, conventions)


def _check_index(name: str, kind: IndexKind, currency: str, conventions: Conventions) -> None:
    index = conventions.index(name)
    if (index.name, index.kind, index.currency) != (name, kind, currency):
        raise PricingError(f"{name} is not the name of a {currency} {kind} index.")
