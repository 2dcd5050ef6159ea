"""Forgets what the API and the sign-in page no longer need."""

from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from backoffice.models import RequestCount, StoredAnswer

ANSWERS_KEPT = timedelta(days=7)


def forget_old_requests() -> None:
    """Delete old stored answers, old counts of public requests, and expired sessions."""
    now = timezone.now()
    StoredAnswer.objects.filter(stored_at__lt=now - ANSWERS_KEPT).delete()
    RequestCount.objects.filter(rate="public", since__lt=now - timedelta(days=1)).delete()
    Session.objects.filter(expire_date__lt=now).delete()
