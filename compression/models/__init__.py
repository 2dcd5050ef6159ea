from compression.models.cycles import Cycle, Participant, ProposalLine, Provider
from compression.models.disputes import Dispute, Reversal
from compression.models.fees import Charge, FeeBand, FeePlan, Invoice, PlanChoice, ProcessingTier
from compression.models.policy import Policy, RateLimit
from compression.models.runs import Method, Request, Result, Run

__all__ = [
    "Charge",
    "Cycle",
    "Dispute",
    "FeeBand",
    "FeePlan",
    "Invoice",
    "Method",
    "Participant",
    "PlanChoice",
    "Policy",
    "ProcessingTier",
    "ProposalLine",
    "Provider",
    "RateLimit",
    "Request",
    "Result",
    "Reversal",
    "Run",
]
