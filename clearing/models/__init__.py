from clearing.models import allocations, feed, fpml, reference, submissions
from clearing.models.contracts import Contract, Event, Fee, Termination, Terms, Trade
from clearing.models.days import BusinessDay
from clearing.models.ledger import Entry, Journal
from clearing.models.market import DiscountSwitch, Fixing, Quote
from clearing.models.members import Account, Member
from clearing.models.valuations import Valuation, ValuationRun

__all__ = [
    "Account",
    "BusinessDay",
    "Contract",
    "DiscountSwitch",
    "Entry",
    "Event",
    "Fee",
    "Fixing",
    "Journal",
    "Member",
    "Quote",
    "Termination",
    "Terms",
    "Trade",
    "Valuation",
    "ValuationRun",
    "allocations",
    "feed",
    "fpml",
    "reference",
    "submissions",
]
