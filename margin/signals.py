"""Points where higher apps join in, inside the transaction. Connect in a `receivers` module."""

from django.dispatch import Signal

# accounts: the keys of some accounts. date: the business date.
# A receiver returns a `margin.rules.debts.Unpaid` for each amount that has yet to settle.
# If `last_entry` is given, ledger entries with higher keys are left out.
unpaid_cash_wanted = Signal()
# close: the date of a close, or None before the first. A receiver returns an account's key, a
# currency and an amount for each value that has since been carried into an account, or out of it.
carried_values_wanted = Signal()
# accounts: the keys of accounts that are about to be given collateral back. A receiver raises a
# Refusal to keep it with the house.
before_collateral_leaves = Signal()

# pools: some pools. date: the business date.
# A receiver returns a `margin.rules.standings.ExtraMargin` for each amount to add to their margin.
extra_margin_wanted = Signal()

# date, market, standings: every pool's at a close, each with its exposure.
# It is sent before the calls are made, and `extra_margin_wanted` is then sent again.
margins_found = Signal()
