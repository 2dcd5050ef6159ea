"""Tells members what has happened. No message holds a price that is still sealed."""

import logging
from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.utils import timezone

from auctions.models import Message, Programme
from clearing.models import Member

MOST_ATTEMPTS = 10

logger = logging.getLogger("novate.messages")


def tell(members: Iterable[Member], notice: str, subject: str, text: str) -> None:
    """Store a message for each member, about the notice whose code is `notice`.

    Members that have an email address are emailed once the transaction has committed.
    """
    now = timezone.now()
    Message.objects.bulk_create(
        Message(
            notice=notice,
            member=member,
            subject=subject,
            text=text,
            send_after=now if member.email else None,
        )
        for member in members
    )
    if not settings.JOBS_USE_WORKERS:
        transaction.on_commit(send_emails, robust=True)


def tell_bidders(programme: Programme, subject: str, text: str) -> None:
    """Send a message to every member that is registered to bid in a programme."""
    bidders = programme.bidders.select_related("member")
    tell((bidder.member for bidder in bidders), programme.code, subject, text)


def send_document(member: Member, kind: str, name: str, text: str) -> str:
    """Send a member a document, such as an "Invoice", and return a sentence for staff."""
    tell([member], kind, name, text)
    if member.email:
        return f"{kind} {name} is on its way to {member.email}."
    return f"{kind} {name} is among the messages of {member}, which has no email address."


def send_emails() -> None:
    """Email the messages that are due.

    A failure ends this pass, and the message that failed waits longer before each further attempt.
    """
    due = Message.objects.filter(send_after__lte=timezone.now()).select_related("member")
    while True:
        with transaction.atomic():
            message = due.select_for_update(skip_locked=True, of=["self"]).order_by("pk").first()
            if message is None or not _send(message):
                return


def _send(message: Message) -> bool:
    message.attempts, message.send_after = message.attempts + 1, None
    try:
        if send_mail(str(message), message.text, None, [message.member.email]):
            message.emailed_at = timezone.now()
    except (OSError, ValueError) as error:
        logger.warning("Message %s was not emailed: %s", message.pk, error)
        if message.attempts < MOST_ATTEMPTS:
            message.send_after = timezone.now() + timedelta(seconds=15 * 2**message.attempts)
    message.save()
    return message.emailed_at is not None
