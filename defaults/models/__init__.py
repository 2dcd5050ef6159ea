from defaults.models.defaults import AccountResult, CarriedValue, Default, Port, PortedAccount
from defaults.models.fund import FundMovement, FundShare, FundSizing
from defaults.models.lots import Lot, Sale, SaleShare
from defaults.models.stress import ExtraMargin, MemberMargin, StressLoss, StressRun, StressScenario
from defaults.models.waterfalls import Waterfall, WaterfallCharge

__all__ = [
    "AccountResult",
    "CarriedValue",
    "Default",
    "ExtraMargin",
    "FundMovement",
    "FundShare",
    "FundSizing",
    "Lot",
    "MemberMargin",
    "Port",
    "PortedAccount",
    "Sale",
    "SaleShare",
    "StressLoss",
    "StressRun",
    "StressScenario",
    "Waterfall",
    "WaterfallCharge",
]
