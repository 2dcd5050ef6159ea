"""Quotes for a covered market that is shut on the day of a step."""

from datetime import date

from backoffice import audit
from clearing.market_data import record_quotes
from clearing.reference import load_conventions
from compensation.inputs import Inputs
from compensation.models import Notice
from margin.market import earlier_quotes
from pricing.trading_days import is_traded


def carry_over_holidays(notice: Notice, day: date) -> None:
    """Record its last quotes for each index that the notice reads and that has a holiday.

    The close would do the same. The notice's own two indices always need the day's quotes.
    """
    conventions = load_conventions(day)
    read = Inputs.now(notice, day).indices_read(conventions) - {notice.old_index, notice.new_index}
    carried = {}
    for name, (last, quotes) in earlier_quotes(day).items():
        if name in read and not is_traded(conventions.index(name), day, conventions):
            record_quotes({(day, name, tenor): value for tenor, value in quotes.items()})
            carried[name] = last.isoformat()
    if carried:
        audit.record("quotes.carried", day, **carried)
