"""The log behind the event stream."""

from django.db import models


class Message(models.Model):
    """Says that something changed, and who should hear. Ids rise in the order of commit."""

    class Kind(models.TextChoices):
        DEPTH = "depth"
        TICKER = "ticker"
        INSTRUMENT = "instrument"
        ORDER = "order"
        RFQ = "rfq"
        QUOTE = "quote"
        REVIEW = "review"
        EXECUTION = "execution"

    kind = models.CharField(max_length=10, choices=Kind)
    subject = models.CharField(max_length=40)
    audience = models.CharField(max_length=32, blank=True)  # A participant, or blank for everyone.
    at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.kind} {self.subject}"
