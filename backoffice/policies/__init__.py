"""The house's policies: choices that staff make, which are stored with their history."""

from backoffice.policies.kinds import Amount, OneOf, Text
from backoffice.policies.policy import POLICIES, Policy, before_policy_changes, declare, find_policy

__all__ = [
    "POLICIES",
    "Amount",
    "OneOf",
    "Policy",
    "Text",
    "before_policy_changes",
    "declare",
    "find_policy",
]
