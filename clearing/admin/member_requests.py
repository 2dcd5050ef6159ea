"""What members ask of the house. Staff decide these under Approvals, which finds them from here."""

from clearing.operations import account_requests, webhooks

__all__ = ["account_requests", "webhooks"]
