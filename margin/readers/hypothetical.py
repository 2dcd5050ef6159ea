"""Former home of two functions. Import them from their own modules."""

from clearing.loaders.hypothetical import hypothetical_portfolio
from margin.rules.portfolios import joined

__all__ = ["hypothetical_portfolio", "joined"]
