"""Long steps as rows with state, progress and a log, run by Celery or in process."""

from backoffice.jobs import builtin
from backoffice.jobs.definitions import JobKind, job, shard_count
from backoffice.jobs.pieces import Piece
from backoffice.jobs.schedule import scheduled

__all__ = ["JobKind", "Piece", "builtin", "job", "scheduled", "shard_count"]
