import uuid

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone


class Job(models.Model):
    """One run of a long step. Its state lives here, so losing Redis loses nothing."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        SUCCEEDED = "succeeded"
        FAILED = "failed"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    kind = models.CharField(max_length=100)
    title = models.TextField("job")
    arguments = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    parent = models.ForeignKey("self", models.CASCADE, null=True, related_name="shards")
    member = models.CharField(max_length=40, blank=True, db_index=True)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    step = models.TextField(blank=True)
    progress = models.PositiveSmallIntegerField(default=0, help_text="Percent of the step.")
    log = models.TextField(blank=True)
    result = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    error = models.TextField(blank=True)
    background = models.BooleanField(default=False, help_text="Run again if its worker dies.")
    attempts = models.PositiveSmallIntegerField(default=0)
    requested_by = models.TextField()
    requested_at = models.DateTimeField(default=timezone.now, db_index=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["state"], condition=models.Q(finished_at=None), name="unfinished_jobs"
            )
        ]
        permissions = [
            ("operate", "Can load files and start steps"),
            ("approve", "Can approve another person's step"),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def is_finished(self) -> bool:
        return self.state in {self.State.SUCCEEDED, self.State.FAILED}

    @property
    def summary(self) -> str:
        return self.error or (self.result if isinstance(self.result, str) else "")


class JobFile(models.Model):
    """An upload, kept until its job ends, where any worker can read it."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="files")
    name = models.TextField()
    data = models.BinaryField()

    def __str__(self) -> str:
        return self.name


class JobPiece(models.Model):
    """Part of what a shard made, kept until the job that shared out the work has gathered it."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="pieces")
    label = models.JSONField(encoder=DjangoJSONEncoder)
    data = models.BinaryField()

    def __str__(self) -> str:
        return f"Piece {self.pk} of {self.job}"
