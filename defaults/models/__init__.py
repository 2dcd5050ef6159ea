from defaults.models.fund import FundMovement, FundShare, FundSizing
from defaults.models.waterfalls import Waterfall, WaterfallCharge

__all__ = [
    "FundMovement",
    "FundShare",
    "FundSizing",
    "Waterfall",
    "WaterfallCharge",
]
