from compensation.admin import approvals, elections, notices

__all__ = ["approvals", "elections", "notices"]
