"""A registered trade that is sent again, and that today's reading would put in other words."""

from contextlib import suppress

from backoffice.errors import Refusal
from clearing.fpml.deals import Deal
from clearing.fpml.initial_rates import Published, nothing_published
from clearing.fpml.messages import TradeElement
from clearing.fpml.restating import same_terms
from pricing import Conventions, PricingError, Product


def as_registered(
    trade: TradeElement, registered: Product, conventions: Conventions, published: Published
) -> Deal | None:
    """The reading of the trade that gives its registered product, if any does.

    A contract keeps its terms. It may have been registered by release 0.1.0, or before its first
    fixing was loaded or corrected, and sending it again must still be harmless.
    """
    for literal in (False, True):
        for fixings in (published, nothing_published):
            with suppress(Refusal, PricingError):
                deal = trade.deal(conventions, fixings, literal)
                dates = deal.effective_date, deal.maturity_date
                if same_terms(deal.product, registered, *dates, conventions):
                    return deal
    return None
