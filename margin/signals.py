"""Points where higher apps join in, inside the transaction. Connect in a `receivers` module."""

from django.dispatch import Signal

# accounts: the keys of some accounts. date: the business date.
# A receiver returns a `margin.rules.debts.Unpaid` for each amount that has yet to settle.
unpaid_cash_wanted = Signal()
# accounts: the keys of accounts that are about to be given collateral back. A receiver raises a
# Refusal to keep it with the house.
before_collateral_leaves = Signal()
