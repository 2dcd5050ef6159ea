"""What can be traded: an NDF's symbol and dates, and the prices and sizes that make sense."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from clearing.rules.money import minor_unit
from pricing import Conventions, Tenor, ndf_dates, ndf_fixing_date
from venue.rules.matching import to_base

BASE_CURRENCY = "USD"
LONGEST_TENOR = Tenor.parse("2Y")
LONGEST_SETTLEMENT_LAG = 10
LARGEST_AMOUNT = Decimal(10_000_000_000)
PRICE_CEILING = Decimal(1_000_000)


@dataclass(frozen=True)
class Dates:
    """An NDF's fixing date, and the value date on which it settles."""

    fixing: date
    value: date


def symbol(pair: str, term: str | Dates) -> str:
    """Name an instrument: USDBRL-1M for a tenor, USDBRL-20210329-20210331 for two dates."""
    ending = term if isinstance(term, str) else f"{term.fixing:%Y%m%d}-{term.value:%Y%m%d}"
    return f"{pair.replace('/', '')}-{ending}"


def standard_tenor(text: str) -> str:
    """Write a tenor as the FX market does, 12M and not 1Y. Refuses one outside 1W to 2Y."""
    tenor = Tenor.parse(text)
    if not Tenor.parse("1W") <= tenor <= LONGEST_TENOR:
        raise Refusal(f"A tenor must be from 1W to {LONGEST_TENOR}, and {tenor} is not.")
    return f"{tenor.months}M" if tenor.months else str(tenor)


def standard_dates(conventions: Conventions, pair: str, trade_date: date, tenor: str) -> Dates:
    """Give the dates of an NDF of this tenor dealt on `trade_date`, by the pair's conventions."""
    return Dates(*ndf_dates(conventions, pair, trade_date, Tenor.parse(tenor)))


def custom_dates(
    conventions: Conventions, pair: str, trade_date: date, fixing: date | None, value: date | None
) -> Dates:
    """Give the dates for a trader's own fixing date, value date or both.

    One that is left out follows from the other by convention. Refuses a date that has passed, lies
    beyond the longest tenor or is not a business day, and two dates that are out of order or too
    far apart.
    """
    index = conventions.index(pair)
    settlement = conventions.calendar(index.calendar)
    latest = standard_dates(conventions, pair, trade_date, str(LONGEST_TENOR)).value
    for name, day in (("fixing", fixing), ("value", value)):
        if day is not None and not trade_date < day <= latest:
            raise Refusal(f"The {name} date must be after {trade_date} and no later than {latest}.")
    if value is None:
        if fixing is None:
            raise Refusal("Give a value date, a fixing date or both.")
        value = settlement.advance(fixing, index.spot_days)
    dates = Dates(fixing or ndf_fixing_date(conventions, pair, value), value)
    if not settlement.is_business_day(value):
        raise Refusal(f"The value date, {value}, is not a business day for {pair}.")
    if not conventions.calendar(index.publication_calendar).is_business_day(dates.fixing):
        raise Refusal(f"{pair} is not fixed on {dates.fixing}, which is not a local business day.")
    if not dates.fixing < value <= settlement.advance(dates.fixing, LONGEST_SETTLEMENT_LAG):
        raise Refusal(
            f"The value date must be 1 to {LONGEST_SETTLEMENT_LAG} business days after the fixing."
        )
    check_unfixed(dates, trade_date)
    return dates


def check_unfixed(dates: Dates, trade_date: date) -> None:
    """Refuse to trade an NDF on or after its fixing date."""
    if dates.fixing <= trade_date:
        raise Refusal(f"Trading has ended: the fixing date, {dates.fixing}, has been reached.")


def check_price(price: Decimal, decimals: int) -> None:
    """Refuse a price that is out of range, or that has more decimals than the pair is quoted to."""
    if not 0 < price < PRICE_CEILING:
        raise Refusal(f"A price must be above zero and below {PRICE_CEILING:,}.")
    if price != round(price, decimals):
        raise Refusal(f"The price {price.normalize():f} has more than {decimals} decimals.")


def check_size(pair: str, currency: str, quantity: Decimal, price: Decimal | None) -> None:
    """Refuse a size unless it is in a currency of the pair, in minor units and within the limit."""
    if currency not in pair.split("/"):
        raise Refusal(f"The size must be in {pair.replace('/', ' or ')}, not {currency}.")
    if not 0 < quantity < LARGEST_AMOUNT * PRICE_CEILING or quantity % minor_unit(currency):
        raise Refusal(f"A size must be a positive multiple of {minor_unit(currency)} {currency}.")
    if currency != BASE_CURRENCY:
        quantity = to_base(quantity, price or PRICE_CEILING)
    if quantity > LARGEST_AMOUNT:
        raise Refusal(f"A size must be worth at most {LARGEST_AMOUNT:,} {BASE_CURRENCY}.")
