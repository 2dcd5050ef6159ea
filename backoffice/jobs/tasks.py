"""The only two Celery tasks. All else is a job, or a scheduled function."""

from celery import shared_task

from backoffice.audit import acting_as
from backoffice.jobs import runner
from backoffice.jobs.schedule import SCHEDULED
from backoffice.models import AuditEntry


@shared_task(name="backoffice.run_job")
def run_job(job_id: str) -> None:
    """Run a stored job on a worker."""
    runner.run_stored(job_id)


@shared_task(name="backoffice.run_scheduled")
def run_scheduled(name: str) -> None:
    """Call the scheduled function of this name on a worker."""
    with acting_as("scheduler", AuditEntry.Channel.JOB):
        SCHEDULED[name].function()
