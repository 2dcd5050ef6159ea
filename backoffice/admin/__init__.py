"""The admin's building blocks, and the back office's own pages."""

from backoffice.admin import access, approvals, audit, jobs, policies, schedule
from backoffice.admin.base import BaseAdmin, HistoryAdmin, StandingAdmin
from backoffice.admin.importing import ImportMixin

__all__ = [
    "BaseAdmin",
    "HistoryAdmin",
    "ImportMixin",
    "StandingAdmin",
    "access",
    "approvals",
    "audit",
    "jobs",
    "policies",
    "schedule",
]
