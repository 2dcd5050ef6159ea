"""Replaces a key with another like it, while the old one works on for a time."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.access.keys import MOST_DAYS, Issued, issue_key, revoke_key
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.models import ApiKey, RequestCount

OVERLAP_HOURS = 24
MOST_OVERLAP_HOURS = 30 * 24


@transaction.atomic
def rotate_key(prefix: str, overlap_hours: int = OVERLAP_HOURS) -> Issued:
    """Issue a key with the holder, scopes, label and length of life of the one with this prefix.

    The old key, which is the new one's `replaces`, expires after the overlap, or when it would
    have if that is sooner. A key has one successor: rotating it again revokes one that was never
    used, since its secret may have been lost on the way, and is a Conflict once it has been used.
    """
    if not 0 <= overlap_hours <= MOST_OVERLAP_HOURS:
        raise Refusal(f"The overlap is from 0 to {MOST_OVERLAP_HOURS} hours.")
    old = ApiKey.objects.select_for_update().filter(prefix=prefix).first()
    if old is None:
        raise NotFound(f"There is no key {prefix}.")
    if old.state != "active":
        raise Refusal(f"{old} is {old.state}, so cannot be rotated. A new key is needed.")
    successors = list(old.successors.order_by("pk"))
    for earlier in successors:
        if RequestCount.objects.filter(caller=f"key:{earlier.pk}").exists():
            raise Conflict(
                f"{old} was already replaced by {earlier}, which has been used. Rotate that one, "
                "or tell the house at once if it is not yours."
            )
        revoke_key(earlier.prefix)
    issued = issue_key(
        old.member,
        old.scopes,
        accounts=old.accounts,
        user=old.user,
        days=_days_granted(successors[0] if successors else old),  # Rotation cut the old one's.
        label=old.label,
        replaces=old,
    )
    old.expires_at = min(old.expires_at, timezone.now() + timedelta(hours=overlap_hours))
    old.save(update_fields=["expires_at"])
    audit.record("key.rotated", old, successor=issued.key.prefix, expires_at=old.expires_at)
    return issued


def _days_granted(key: ApiKey) -> int:
    return min(MOST_DAYS, max(1, round((key.expires_at - key.issued_at) / timedelta(days=1))))
