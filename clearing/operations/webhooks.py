"""A member asks for its feed to be sent to an address, and one of the house's approvers agrees."""

import secrets

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from backoffice import approvals, audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.text_tables import text_table
from clearing.models import Member, Webhook
from clearing.operations import feed
from clearing.readers.webhooks import webhooks_of
from clearing.rules.webhook_addresses import target_of

State = Webhook.State
KIND = "clearing.approve_webhook"
MOST_WEBHOOKS = 5


@transaction.atomic
def request_webhook(member: str, url: str, cursor: int | None = None) -> Webhook:
    """Store and return a webhook for the member with this code. It waits for approval.

    It will be sent the feed's items after number `cursor`: by default, all that happens from now.
    """
    target_of(url, settings.WEBHOOK_NETWORKS)
    end = feed.number_all(member)  # Its lock also keeps the count below true.
    if cursor is not None and not 0 <= cursor <= end:
        raise Conflict(f"The cursor {cursor} is outside the feed, which is at {end}.")
    kept = webhooks_of(member).exclude(state=State.REMOVED)
    if sum(each.standing != "rejected" for each in kept) >= MOST_WEBHOOKS:
        raise Refusal(f"You already have {MOST_WEBHOOKS} webhooks. Remove one first.")
    webhook = Webhook.objects.create(
        member=Member.objects.get(code=member),
        url=url,
        salt=secrets.token_hex(32),
        cursor=end if cursor is None else cursor,
        created_by=audit.actor_name(),
    )
    webhook.approval = _activate.request(webhook_id=webhook.pk)
    webhook.save(update_fields=["approval"])
    return webhook


@transaction.atomic
def resume_webhook(webhook_id: int, member: str) -> Webhook:
    """Have a paused or failing webhook tried again at once, from where it stopped."""
    webhook = _held(webhook_id, member)
    if webhook.state not in {State.ACTIVE, State.PAUSED}:
        raise Conflict(f"{webhook} is {webhook.standing}, so cannot be resumed.")
    if webhook.failures:
        webhook.state, webhook.reason, webhook.failures = State.ACTIVE, "", 0
        webhook.next_attempt_at = timezone.now()
        webhook.save()
        audit.record("webhook.resumed", webhook)
    return webhook


@transaction.atomic
def remove_webhook(webhook_id: int, member: str, reason: str = "The member removed it.") -> Webhook:
    """Stop a webhook for good, and return it. Its log is kept, and a repeat is harmless."""
    webhook = _held(webhook_id, member)
    if webhook.state != State.REMOVED:
        approvals.lapse(KIND, str(webhook.pk), reason)
        webhook.state, webhook.reason = State.REMOVED, reason
        webhook.save()
        audit.record("webhook.removed", webhook, reason=reason)
    return webhook


def _held(webhook_id: int, member: str | None = None) -> Webhook:
    among = Webhook.objects.all() if member is None else webhooks_of(member)
    if webhook := among.select_for_update(of=["self"]).filter(pk=webhook_id).first():
        return webhook
    raise NotFound(f"There is no webhook {webhook_id}.")


def _propose(webhook_id: int) -> approvals.Proposal:
    webhook = _held(webhook_id)
    if webhook.state != State.PENDING:
        raise Conflict(f"{webhook} is {webhook.state}.")
    host = target_of(webhook.url, settings.WEBHOOK_NETWORKS).host
    row = [webhook.member.code, host, webhook.url]
    return approvals.Proposal(
        str(webhook.pk),
        f"Send the feed of {webhook.member} to {host}",
        f"Whoever controls this address will see the trades, payments and margin calls of "
        f"{webhook.member.name}. Before you approve, confirm with the member that it is theirs.",
        [text_table("The address", ["Member", "Host", "URL"], [row])],
    )


@approvals.four_eyes(KIND, _propose)
def _activate(webhook_id: int) -> str:
    webhook = _held(webhook_id)
    webhook.state = State.ACTIVE
    webhook.save(update_fields=["state"])
    return f"{webhook} is active."
