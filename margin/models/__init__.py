from margin.models.bonds import Bond, BondPrice, CollateralRule
from margin.models.calls import CallPayment, MarginCall
from margin.models.collateral import BondMovement, CollateralMovement, MovementKind
from margin.models.collateral_requests import CollateralRequest
from margin.models.credit import MemberCredit, RunningRisk, Tolerance, UncountedChange
from margin.models.income import CollateralIncome, IncomeRun
from margin.models.left_out import LeftOut
from margin.models.payments import ContractPayment
from margin.models.requirements import MarginRun, Outcome, Requirement
from margin.models.variation import AlignmentRate, Variation, VariationRun

__all__ = [
    "AlignmentRate",
    "Bond",
    "BondMovement",
    "BondPrice",
    "CallPayment",
    "CollateralIncome",
    "CollateralMovement",
    "CollateralRequest",
    "CollateralRule",
    "ContractPayment",
    "IncomeRun",
    "LeftOut",
    "MarginCall",
    "MarginRun",
    "MemberCredit",
    "MovementKind",
    "Outcome",
    "Requirement",
    "RunningRisk",
    "Tolerance",
    "UncountedChange",
    "Variation",
    "VariationRun",
]
