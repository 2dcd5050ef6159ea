"""FpML 5, confirmation view: trades in, `clearingConfirmed` or `clearingRefused` out."""

from clearing.fpml.answers import confirmed, refused
from clearing.fpml.intake import receive, tickets_of
from clearing.fpml.messages import Message, read_message

__all__ = ["Message", "confirmed", "read_message", "receive", "refused", "tickets_of"]
