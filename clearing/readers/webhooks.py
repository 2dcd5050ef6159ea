"""Members' webhooks, and which of them have something to send."""

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from clearing.models import FeedItem, Webhook


def webhooks_of(member: str) -> QuerySet[Webhook]:
    """Return the webhooks of the member with this code, in any state."""
    return Webhook.objects.filter(member__code=member).select_related("member", "approval")


def due_webhooks() -> QuerySet[Webhook]:
    """Return the active webhooks that are behind their feeds, and neither sending nor waiting."""
    items = FeedItem.objects.filter(member=OuterRef("member"))
    unnumbered, unsent = items.filter(sequence=None), items.filter(sequence__gt=OuterRef("cursor"))
    return Webhook.objects.filter(
        Exists(unnumbered) | Exists(unsent),
        state=Webhook.State.ACTIVE,
        next_attempt_at__lte=timezone.now(),
    )
