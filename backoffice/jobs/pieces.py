"""What a shard makes that is too large for its result. It travels through the database."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.utils import timezone

from backoffice.models import Job, JobPiece

UNCLAIMED_AFTER = timedelta(days=1)


class Piece(NamedTuple):
    """Part of a shard's output: a few megabytes at most, under a label that JSON can hold."""

    label: Any
    data: bytes


def keep(shard: Job, pieces: Iterable[Piece]) -> int:
    """Store a shard's pieces in place of any from an earlier attempt, and return their number."""
    shard.pieces.all().delete()
    count = 0
    for label, data in pieces:
        shard.pieces.create(label=label, data=data)
        count += 1
    return count


def kept_by(shard: Job) -> Iterator[Piece]:
    """Yield a shard's stored pieces in the order they were made, reading one at a time."""
    keys = list(shard.pieces.order_by("pk").values_list("pk", flat=True))
    if len(keys) != shard.result:
        raise RuntimeError(f"{shard} made {shard.result} pieces, and {len(keys)} are left")
    for key in keys:
        piece = JobPiece.objects.get(pk=key)
        yield Piece(piece.label, bytes(piece.data))


def discard(shards: Sequence[Job]) -> None:
    """Delete the stored pieces of these shards, once they have been gathered."""
    JobPiece.objects.filter(job__in=shards).delete()


def discard_unclaimed() -> None:
    """Delete old pieces whose job died before it had gathered them."""
    JobPiece.objects.filter(job__finished_at__lt=timezone.now() - UNCLAIMED_AFTER).delete()
