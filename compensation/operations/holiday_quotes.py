"""Quotes for a covered market that is shut on the day of a step or a what-if."""

from collections.abc import Collection
from datetime import date

from clearing.operations.market_data import record_carried
from clearing.readers.conventions import load_conventions
from clearing.readers.latest_quotes import LastQuotes, quotes_to_carry
from compensation.models import Notice
from compensation.readers.inputs import Inputs


def holiday_quotes(notice: Notice, inputs: Inputs, also: Collection[str] = ()) -> LastQuotes:
    """Finds the last quotes of each index that the notice reads and that has a holiday.

    `also` names the indices of trades that are not in the book. The notice's own two indices
    always need the day's quotes.
    """
    read = inputs.indices_read(load_conventions(inputs.day), also)
    read -= {notice.old_index, notice.new_index}
    return quotes_to_carry(read, inputs.day, on_holiday_only=True)


def carry_over_holidays(notice: Notice, day: date) -> None:
    """Records the notice's `holiday_quotes` as those of `day`, as the close would."""
    record_carried(holiday_quotes(notice, Inputs.now(notice, day)), day)
