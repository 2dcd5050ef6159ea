"""Points where other modules join in, inside the transaction. Connect in a `receivers` module.

A receiver of a `before_` signal raises a Refusal to stop the operation.
"""

from django.dispatch import Signal

# date: the day about to open.
before_day_opens = Signal()
# date: the business date. operation: "backload", "transfer" or "multilateral".
# currencies: the discount currencies of the contracts concerned.
before_risk_moves = Signal()
# date: the business date, whose close has stopped. A trade is about to be cancelled in its book.
before_closing_book_changes = Signal()
# candidates: the `Candidates` that are about to be booked, or offered to another member. A receiver
# adds a check of its own, by returning a list of what `clearing.rules.checks.failure` makes.
checking = Signal()
# candidates: trades or moves, of which a side is not active. A receiver refuses them, or returns
# the codes of accounts that the house trades for, whose status and credit are then not judged.
house_trading = Signal()
# member: the Member that has been declared in default. A receiver ends its pending business.
member_defaulted = Signal()
# accounts: the keys of a defaulter's accounts. date: the business date. A receiver returns a
# sentence about each event that may yet book contracts or cash in them.
bookings_expected = Signal()
# event_id: the clearing event, whose trades and contracts are now written, however many they are.
trades_registered = Signal()
# contracts: those of a trade that may be cancelled. date: the business date. A receiver returns a
# `clearing.rules.cancellations.Refund` for each.
refunds_wanted = Signal()
# accounts: the keys of those in which contracts have just ended or opened, other than by a trade.
contracts_changed = Signal()
# journal: the Journal, whose entries are now written.
journal_posted = Signal()
# amounts: what new adjustments make accounts pay, net, by account key and currency. date: the
# business date. A receiver returns a sentence about each amount that deserves a second look.
adjustment_remarks_wanted = Signal()
# change: the StatusChange of a member or an account, whose new status is now written.
status_changed = Signal()
# accounts: the keys of accounts that are to be closed. date: the business date. A receiver returns
# an account's key, and words to follow its code, for each thing that the account still has.
holdings_wanted = Signal()
# request: the PaymentRequest. amount: what the bank has just paid of it, with its sign. It is the
# whole, unless a part came back and is paid again. key: a text that no other signal carries.
payment_confirmed = Signal()
# request, key: as above. amount: what had been confirmed and has come back, with the request's
# sign, or zero for a rejection. reason: the bank's. Unless withdrawn, it may be issued again.
payment_failed = Signal()
# payments: each `OpenPayment` that is about to be sent. A receiver returns a dictionary with the
# reference of each that must be held, and a sentence that says why.
payments_leaving = Signal()
# Settlement answers these three for `clearing.operations.payment_requests`.
payment_requested = Signal()
withdrawing_payment = Signal()
leaving_settlement = Signal()
