from compensation.admin import approvals, elections, hubs, notices

__all__ = ["approvals", "elections", "hubs", "notices"]
