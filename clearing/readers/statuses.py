"""Which accounts may take no new business."""

from backoffice.prepared import fetch_prepared

_INACTIVE = """SELECT account.id, account.code, account.status, member.code, member.status
    FROM clearing_account account JOIN clearing_member member ON member.id = account.member_id
    WHERE account.status <> 'active' OR member.status <> 'active'"""


def inactive_accounts() -> dict[int, str]:
    """Return, by key, each account that is suspended or closed, or whose member is.

    The value says which, as in "member ALPHA is suspended". A status changes only under the book's
    lock, so the answer holds for as long as the caller holds the business date.
    """
    return {
        key: f"account {code} is {status}"
        if member_status == "active"
        else f"member {member} is {member_status}"
        for key, code, status, member, member_status in fetch_prepared(_INACTIVE, [])
    }
