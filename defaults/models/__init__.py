from defaults.models.defaults import AccountResult, CarriedValue, Default, Port, PortedAccount
from defaults.models.fund import FundMovement, FundShare, FundSizing
from defaults.models.lots import Lot, Sale, SaleShare
from defaults.models.waterfalls import Waterfall, WaterfallCharge

__all__ = [
    "AccountResult",
    "CarriedValue",
    "Default",
    "FundMovement",
    "FundShare",
    "FundSizing",
    "Lot",
    "Port",
    "PortedAccount",
    "Sale",
    "SaleShare",
    "Waterfall",
    "WaterfallCharge",
]
