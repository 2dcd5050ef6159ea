from reporting.models.repositories import Correction, DailyReport, ProductIdentifier, Rejection
from reporting.models.settlement import (
    BankItem,
    BankMessage,
    Break,
    PaymentOrder,
    SettlementInstruction,
    Side,
)
from reporting.models.statements import Statement

__all__ = [
    "BankItem",
    "BankMessage",
    "Break",
    "Correction",
    "DailyReport",
    "PaymentOrder",
    "ProductIdentifier",
    "Rejection",
    "SettlementInstruction",
    "Side",
    "Statement",
]
