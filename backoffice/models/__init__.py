from backoffice.models.access import ApiKey, KeyScope, Profile, Role
from backoffice.models.api import RequestCount, StoredAnswer
from backoffice.models.approvals import Approval
from backoffice.models.audit import AuditEntry
from backoffice.models.jobs import Job, JobFile, JobPiece
from backoffice.models.policies import PolicyValue

__all__ = [
    "ApiKey",
    "Approval",
    "AuditEntry",
    "Job",
    "JobFile",
    "JobPiece",
    "KeyScope",
    "PolicyValue",
    "Profile",
    "RequestCount",
    "Role",
    "StoredAnswer",
]
