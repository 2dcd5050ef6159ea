from reporting.models.counterparties import Counterparty
from reporting.models.faults import Fault
from reporting.models.settlement import (
    BankItem,
    BankMessage,
    BankStatement,
    Break,
    PaymentOrder,
    SettlementInstruction,
    Side,
)
from reporting.models.statements import Statement
from reporting.models.trade_reports import Correction, DailyReport, ProductIdentifier, Rejection

__all__ = [
    "BankItem",
    "BankMessage",
    "BankStatement",
    "Break",
    "Correction",
    "Counterparty",
    "DailyReport",
    "Fault",
    "PaymentOrder",
    "ProductIdentifier",
    "Rejection",
    "SettlementInstruction",
    "Side",
    "Statement",
]
