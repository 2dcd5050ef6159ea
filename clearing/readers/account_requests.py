"""Members' requests for client accounts, which are stored as requests for approval."""

from django.db.models import QuerySet

from backoffice.models import Approval

KIND = "clearing.open_account"
# What a member is told of each state. An approved request is pending until the account exists.
STATES: dict[str, str] = {
    Approval.State.PENDING: "pending",
    Approval.State.APPROVED: "pending",
    Approval.State.DONE: "opened",
    Approval.State.REJECTED: "rejected",
    Approval.State.LAPSED: "lapsed",
}


def account_requests_of(member: str) -> QuerySet[Approval]:
    """Return the member's requests, in any state. Each has the account's fields as `arguments`."""
    return Approval.objects.filter(kind=KIND, arguments__member=member)
