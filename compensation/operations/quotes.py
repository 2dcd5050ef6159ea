"""The quotes that a rate change records for itself: official ones, and those of a holiday."""

from datetime import date

from backoffice.locks import lock
from clearing.operations.market_data import record_carried, record_quotes
from clearing.operations.quote_withdrawal import withdraw_official_quotes
from compensation.models import Notice
from compensation.readers.mids import spreads_of
from compensation.readers.snapshots import Snapshot, holiday_quotes
from compensation.rules.official import official_rates


def set_official_quotes(notice: Notice) -> Snapshot:
    """Record the new index's official quotes for the valuation date, and return a new snapshot.

    They are the old index's latest quotes, which may have moved since the auction, less the mids.
    One that was set from a quote that has since been withdrawn is withdrawn too.
    """
    day = notice.valuation_date
    lock("quotes")  # So that none arrives between reading and writing.
    rates = official_rates(Snapshot.now(notice, day).market(), notice.terms, spreads_of(notice))
    record_quotes({(day, notice.new_index, t): rate for t, rate in rates.items()}, official=True)
    withdraw_official_quotes(day, notice.new_index, but=list(rates))
    return Snapshot.now(notice, day)


def carry_over_holidays(notice: Notice, day: date) -> None:
    """Give each market that the notice needs, and that is shut on `day`, its last quotes again.

    The close of that day would do the same.
    """
    record_carried(holiday_quotes(notice, Snapshot.now(notice, day)), day)
