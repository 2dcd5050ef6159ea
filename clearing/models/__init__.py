from clearing.models.adjustments import Adjustment
from clearing.models.allocations import (
    AllocationNotice,
    SuspenseFlag,
    Transfer,
    UnallocatedContract,
)
from clearing.models.cancellations import Cancellation, CancellationRequest
from clearing.models.checks import FailedCheck
from clearing.models.contracts import Contract, ContractTerms, Event, Fee, Termination, Terms, Trade
from clearing.models.days import BusinessDay
from clearing.models.discounting import FirstDiscountIndex
from clearing.models.feed import FeedItem
from clearing.models.fpml import FpmlMessage
from clearing.models.ledger import Entry, Journal
from clearing.models.market import DiscountSwitch, Fixing, MarketFlag, Quote
from clearing.models.members import Account, Member, Status, StatusChange
from clearing.models.payment_requests import PaymentRequest
from clearing.models.reference import Calendar, Holiday, Index, PartyAlias
from clearing.models.set_aside import SetAside
from clearing.models.submissions import Submission, TradeSource
from clearing.models.valuations import Valuation, ValuationRun
from clearing.models.webhooks import Webhook, WebhookDelivery

__all__ = [
    "Account",
    "Adjustment",
    "AllocationNotice",
    "BusinessDay",
    "Calendar",
    "Cancellation",
    "CancellationRequest",
    "Contract",
    "ContractTerms",
    "DiscountSwitch",
    "Entry",
    "Event",
    "FailedCheck",
    "Fee",
    "FeedItem",
    "FirstDiscountIndex",
    "Fixing",
    "FpmlMessage",
    "Holiday",
    "Index",
    "Journal",
    "MarketFlag",
    "Member",
    "PartyAlias",
    "PaymentRequest",
    "Quote",
    "SetAside",
    "Status",
    "StatusChange",
    "Submission",
    "SuspenseFlag",
    "Termination",
    "Terms",
    "Trade",
    "TradeSource",
    "Transfer",
    "UnallocatedContract",
    "Valuation",
    "ValuationRun",
    "Webhook",
    "WebhookDelivery",
]
