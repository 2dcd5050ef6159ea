"""What a row of a quotes file is for, when it may give a tenor, dates, or both."""

from datetime import date

from pricing.conventions import Conventions
from pricing.errors import PricingError
from pricing.indices import Index
from pricing.quotes.dates import quote_dates
from pricing.quotes.named_periods import named_period
from pricing.quotes.tenors import Dated, QuoteTenor, quote_tenor, suited_tenor

# Holidays and IMM dates can take a period this many days from the length that names it.
_SLACK_DAYS = 10


def row_tenor(
    conventions: Conventions,
    index: Index,
    day: date,
    text: str,
    start: date | None,
    end: date | None,
) -> QuoteTenor:
    """Return the tenor under which a row's quote is kept, from its tenor text and its dates.

    A tenor stands if the dates beside it are only its own. Otherwise the dates govern, and the text
    is a label, such as a meeting's name, or the rough length of a forward period. A row that
    contradicts itself is a `PricingError` that says what to mend.
    """
    if not (text or end):
        raise PricingError("A quote needs a tenor, or a start_date and an end_date.")
    if start or end:
        given = _with_dates(conventions, index, day, text, start, end)
    else:
        given = named_period(conventions, index, day, text) or quote_tenor(text)
    if isinstance(given, Dated):
        given = _checked_period(conventions, index, day, given)
    return suited_tenor(index, given)


def _with_dates(
    conventions: Conventions,
    index: Index,
    day: date,
    text: str,
    start: date | None,
    end: date | None,
) -> QuoteTenor:
    try:
        tenor = quote_tenor(text)
    except PricingError:
        if not end:
            raise PricingError(f"{text} starts on {start}, and needs an end_date too.") from None
        return Dated(start, end)
    if isinstance(tenor, Dated):
        if (start or tenor.start, end or tenor.end) != (tenor.start, tenor.end):
            raise PricingError(f"The tenor {tenor} and the dates beside it differ. Keep one.")
        return tenor
    own = quote_dates(conventions, index, day, suited_tenor(index, tenor))
    if not end:
        if start != own.start:
            raise PricingError(f"{tenor} from {start} does not start at spot, so give an end_date.")
        return tenor
    if abs((end - (start or own.start)) - (own.end - own.start)).days > _SLACK_DAYS:
        raise PricingError(
            f"The tenor {tenor} does not last from {start or own.start} to {end}. "
            "Correct the dates, or leave the tenor empty."
        )
    is_own = start in (None, own.start) and end in (own.maturity, own.end)
    # An outright that has a tenor is for the pair's own value date, whatever date is beside it.
    return tenor if is_own or not start or index.quotes_are_levels else Dated(start, end)


def _checked_period(conventions: Conventions, index: Index, day: date, period: Dated) -> Dated:
    dates = quote_dates(conventions, index, day, Dated(None, period.end))
    if index.quotes_are_levels and period.start and period.start <= dates.start:
        period = Dated(None, period.end)
    if period.end < day:
        raise PricingError(
            f"The {index.name} quote for {period} ended before its date, {day}. "
            "Correct its dates, or remove the row."
        )
    quote_dates(conventions, index, day, period)  # Refuses a period with no business day.
    return period
