"""Points where higher packages join in, inside the transaction. Connect in a `receivers` module.

A receiver of a `before_` signal raises a Refusal to stop the operation.
"""

from django.dispatch import Signal

# date: the day about to open.
before_day_opens = Signal()
# date: the business date. operation: "backload", "transfer" or "multilateral".
# currencies: the discount currencies of the contracts concerned.
before_risk_moves = Signal()
# event_ids: the events, whose contracts and terminations are now written.
# sole_trade: if all that happened is that one trade was cleared, its key; otherwise None.
events_booked = Signal()
# journal: the Journal, whose entries are now written.
journal_posted = Signal()
