from compensation.admin import approvals, lists, notices

__all__ = ["approvals", "lists", "notices"]
