"""Ends the contracts that have nothing left to pay."""

from datetime import date

from clearing.models import Event
from clearing.operations import booking
from clearing.readers.maturities import contracts_to_mature, count_matured
from clearing.readers.set_aside import held_values


def mature_contracts(day: date) -> int:
    """End, in one event, the live contracts whose last payment is due by `day`, the business date.

    A contract that is set aside has not been paid, so it stays. It is safe to repeat. It returns
    how many contracts have matured that day, in all calls.
    """
    aside = held_values(day)
    if contracts := [pk for pk in contracts_to_mature(day) if pk not in aside]:
        booking.book([booking.Change(Event.Kind.MATURITY, ends=contracts)])
    return count_matured(day)
