"""Sends each webhook its member's feed, in order and at least once.

Each webhook that is behind gets a thread, which nobody waits for, so a dead address holds up no
worker and no other address. A thread claims its webhook for a time, and holds no connection to the
database while it sends. If its process dies, the claim runs out and the message goes again.
"""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from threading import BoundedSemaphore, Thread
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.utils import timezone

from backoffice import audit
from backoffice.api.media import JsonRenderer
from clearing.models import FeedItem, Webhook, WebhookDelivery
from clearing.operations import feed
from clearing.operations.webhook_posts import post
from clearing.readers.webhooks import due_webhooks
from clearing.rules.webhook_messages import MOST_FAILURES, signed_headers, wait_after

MOST_ITEMS = 100
MOST_BYTES = 256 * 1024
CLAIM = timedelta(minutes=1)
LOG_KEPT = timedelta(days=30)

Describe = Callable[[Sequence[FeedItem]], Any]

_connections = BoundedSemaphore(2)
logger = logging.getLogger(__name__)


class _Message(NamedTuple):
    webhook: Webhook
    delivery: WebhookDelivery
    body: bytes


def start_deliveries(describe: Describe) -> list[Thread]:
    """Start sending to every webhook that is due, and return the threads without waiting for them.

    `describe` gives a list of feed items as the feed's own route shows them.
    """
    threads = [
        Thread(target=_catch_up, args=(key, describe), name=f"webhook-{key}", daemon=True)
        for key in due_webhooks().values_list("pk", flat=True)
    ]
    for thread in threads:
        thread.start()
    return threads


def forget_old_deliveries() -> None:
    """Delete the old entries of every webhook's log."""
    WebhookDelivery.objects.filter(sent_at__lt=timezone.now() - LOG_KEPT).delete()


def _catch_up(webhook_id: int, describe: Describe) -> None:
    try:
        while message := _claim(webhook_id, describe):
            _send(message)
            _record(message)
    except Exception:
        logger.exception("Webhook %s stopped, and will be tried again.", webhook_id)


@contextmanager
def _briefly_connected() -> Iterator[None]:
    """A transaction. A close wakes every webhook at once, so they take turns at the database."""
    with _connections:
        try:
            with transaction.atomic():
                yield
        finally:
            connection.close()


@_briefly_connected()
def _claim(webhook_id: int, describe: Describe) -> _Message | None:
    webhook = due_webhooks().select_for_update(skip_locked=True).filter(pk=webhook_id).first()
    if webhook is None:
        return None
    size = webhook.sending_to - webhook.cursor if webhook.sending_to else MOST_ITEMS
    items = describe(feed.read(webhook.member.code, webhook.cursor, size).items)
    if not items:
        return None
    while len(body := _body(webhook, items)) > MOST_BYTES and len(items) > 1:
        items = items[: len(items) // 2]
    webhook.sending_to = webhook.cursor + len(items)
    webhook.next_attempt_at = timezone.now() + CLAIM
    webhook.save(update_fields=["sending_to", "next_attempt_at"])
    delivery = WebhookDelivery(
        webhook=webhook,
        first_sequence=webhook.cursor + 1,
        last_sequence=webhook.sending_to,
        attempt=webhook.failures + 1,
    )
    return _Message(webhook, delivery, body)


def _body(webhook: Webhook, items: Sequence[Any]) -> bytes:
    cursor = webhook.cursor + len(items)
    return JsonRenderer().render(
        {"member": webhook.member.code, "cursor": cursor, "results": items}
    )


def _send(message: _Message) -> None:
    webhook, delivery, body = message
    delivery.sent_at, started = timezone.now(), time.monotonic()
    moment = int(delivery.sent_at.timestamp())
    headers = signed_headers(webhook.secret, delivery.message_id, moment, body)
    delivery.status, delivery.error = post(webhook.url, headers, body)
    delivery.milliseconds = round((time.monotonic() - started) * 1000)


@_briefly_connected()
def _record(message: _Message) -> None:
    claimed, delivery, _ = message
    delivery.save()
    webhook = Webhook.objects.select_for_update(no_key=True).get(pk=claimed.pk)
    if webhook.cursor != claimed.cursor:  # The claim ran out, and another thread has gone on.
        return
    webhook.next_attempt_at = timezone.now()
    if delivery.delivered:
        webhook.cursor, webhook.sending_to, webhook.failures = delivery.last_sequence, None, 0
    else:
        webhook.failures += 1
        webhook.next_attempt_at += wait_after(webhook.failures)
    if webhook.failures >= MOST_FAILURES and webhook.state == Webhook.State.ACTIVE:
        webhook.state = Webhook.State.PAUSED
        webhook.reason = f"{webhook.failures} attempts in a row failed. {delivery.error}"
        audit.record("webhook.paused", webhook, reason=webhook.reason)
    webhook.save()
