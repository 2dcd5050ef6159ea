from margin.models.calls import MarginCall, MarginRun, Requirement
from margin.models.collateral import CollateralMovement
from margin.models.variation import Variation, VariationRun

__all__ = [
    "CollateralMovement",
    "MarginCall",
    "MarginRun",
    "Requirement",
    "Variation",
    "VariationRun",
]
