from venue.models.executions import Execution, Ticket
from venue.models.fields import Method, Side, Status
from venue.models.instruments import Instrument, Pair
from venue.models.messages import Message
from venue.models.orders import Order
from venue.models.participants import Authorisation, CreditLine, Entitlement, Exposure, Participant
from venue.models.quotes import Allocation, Quote, Review, Rfq

__all__ = [
    "Allocation",
    "Authorisation",
    "CreditLine",
    "Entitlement",
    "Execution",
    "Exposure",
    "Instrument",
    "Message",
    "Method",
    "Order",
    "Pair",
    "Participant",
    "Quote",
    "Review",
    "Rfq",
    "Side",
    "Status",
    "Ticket",
]
