from margin.models.calls import MarginCall, MarginRun, Requirement
from margin.models.collateral import CollateralMovement
from margin.models.payments import ContractPayment
from margin.models.variation import AlignmentRate, Variation, VariationRun

__all__ = [
    "AlignmentRate",
    "CollateralMovement",
    "ContractPayment",
    "MarginCall",
    "MarginRun",
    "Requirement",
    "Variation",
    "VariationRun",
]
