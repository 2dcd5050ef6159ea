"""What the API remembers between requests. No page shows either table."""

from django.db import models
from django.utils import timezone


class StoredAnswer(models.Model):
    """The answer to a write that came with an Idempotency-Key, committed with the write."""

    pk = models.CompositePrimaryKey("caller", "key")
    caller = models.CharField(max_length=40)
    key = models.CharField(max_length=255)
    request_digest = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    headers = models.JSONField()
    body = models.BinaryField()
    stored_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.key


class RequestCount(models.Model):
    """A caller's requests in its latest minute. The table is unlogged, so counting is cheap."""

    pk = models.CompositePrimaryKey("caller", "rate")
    caller = models.CharField(max_length=100)
    rate = models.CharField(max_length=20)
    since = models.DateTimeField()
    requests = models.IntegerField()

    def __str__(self) -> str:
        return f"{self.caller}: {self.requests}"
