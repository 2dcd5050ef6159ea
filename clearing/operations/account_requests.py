"""A member asks for a client account, which opens when one of the house's approvers agrees."""

from django.core.exceptions import ValidationError
from django.db import transaction

from backoffice import approvals, audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.locks import lock
from backoffice.models import Approval
from backoffice.text_tables import text_table
from clearing.models import Account, Member, Status
from clearing.readers.account_requests import KIND, account_requests_of

MOST_PENDING = 200


@transaction.atomic
def request_account(
    member: str, code: str, type: str, client_name: str, client_lei: str = "", omnibus: str = ""
) -> tuple[Approval, bool]:
    """Ask for a client account for the member with this code. Return the request, and if it is new.

    An account that could not be opened now is refused. The same request again is harmless, and
    one with other details replaces any that waits for the same code.
    """
    details = {"code": code, "type": type, "omnibus": omnibus}
    details |= {"client_name": client_name, "client_lei": client_lei.upper()}
    lock(f"account-requests:{member}")
    own = account_requests_of(member)
    standing = own.exclude(state__in=[Approval.State.REJECTED, Approval.State.LAPSED])
    if same := standing.filter(arguments={"member": member, **details}).first():
        return same, False
    if own.filter(state=Approval.State.PENDING).count() >= MOST_PENDING:
        raise Refusal(f"{MOST_PENDING} of your requests are waiting. Ask again once some are met.")
    return _open.request(member=member, **details), True


@transaction.atomic
def withdraw_account_request(request_id: int, member: str) -> Approval:
    """Take back a request of the member's that has not been approved, and return it."""
    request = account_requests_of(member).select_for_update().filter(pk=request_id).first()
    if request is None:
        raise NotFound(f"There is no account request {request_id}.")
    if request.state == Approval.State.PENDING:
        approvals.lapse(KIND, request.subject, "The member withdrew it.")
        request.refresh_from_db()
    if request.state != Approval.State.LAPSED:
        raise Conflict("The house has already decided this request.")
    return request


def _new_account(member: str, **details: str) -> Account:
    account = Account(member=Member.objects.get(code=member), **details)
    lock(f"account-code:{account.code.lower()}")
    if account.member.status != Status.ACTIVE:
        raise Refusal(f"{member} is {account.member.status}, so can open no account.")
    if not account.is_client:
        raise Refusal(f"Ask for a client account: one of {', '.join(Account.CLIENT_TYPES)}.")
    if not account.client_name.strip() or not account.client_name.isprintable():
        raise Refusal("Give the client's name, on one line.")
    try:
        account.full_clean(validate_unique=False)
    except ValidationError as error:
        raise Refusal(" ".join(f"{cause.rstrip('.')}." for cause in error.messages)) from None
    # A trade may name a member in place of an account, so no account may take a member's code.
    if any(m.objects.filter(code__iexact=account.code).exists() for m in (Account, Member)):
        raise Conflict(f"The code {account.code} is taken. Choose another.")
    return account


def _propose(member: str, **details: str) -> approvals.Proposal:
    account = _new_account(member, **details)
    headers = ["Member", "Account", "Type", "Omnibus", "Client", "Client's LEI"]
    row = [member, account.code, account.get_type_display(), account.omnibus]
    return approvals.Proposal(
        f"{member} {account.code}",
        f"Open account {account.code} for {member}",
        f"{account.member.name} asks for a client account. It can trade once it is approved.",
        [text_table("The account", headers, [[*row, account.client_name, account.client_lei]])],
    )


@approvals.four_eyes(KIND, _propose)
def _open(member: str, **details: str) -> str:
    account = _new_account(member, **details)
    account.save()
    audit.record("account.added", account)
    return f"Account {account} is open."
