from backoffice.models.audit import AuditEntry
from backoffice.models.jobs import Job, JobFile

__all__ = ["AuditEntry", "Job", "JobFile"]
