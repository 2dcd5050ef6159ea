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
    fixing: date
    value: date


def symbol(pair: str, term: str | Dates) -> str:
    """USDBRL-1M for a tenor; USDBRL-20210329-20210331 for a fixing and a value date."""
    ending = term if isinstance(term, str) else f"{term.fixing:%Y%m%d}-{term.value:%Y%m%d}"
    return f"{pair.replace('/', '')}-{ending}"


def standard_tenor(text: str) -> str:
    """A tenor as the FX market writes it, which is 12M and not 1Y."""
    tenor = Tenor.parse(text)
    if not Tenor.parse("1W") <= tenor <= LONGEST_TENOR:
        raise Refusal(f"A tenor must be from 1W to {LONGEST_TENOR}, and {tenor} is not.")
    return f"{tenor.months}M" if tenor.months else str(tenor)


def standard_dates(conventions: Conventions, pair: str, trade_date: date, tenor: str) -> Dates:
    return Dates(*ndf_dates(conventions, pair, trade_date, Tenor.parse(tenor)))


def custom_dates(
    conventions: Conventions, pair: str, trade_date: date, fixing: date | None, value: date | None
) -> Dates:
    """Check a trader's own dates. One that is left out follows from the other by convention."""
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
    if dates.fixing <= trade_date:
        raise Refusal(f"Trading has ended: the fixing date, {dates.fixing}, has been reached.")


def check_price(price: Decimal, decimals: int) -> None:
    if not 0 < price < PRICE_CEILING:
        raise Refusal(f"A price must be above zero and below {PRICE_CEILING:,}.")
    if price != round(price, decimals):
        raise Refusal(f"The price {price.normalize():f} has more than {decimals} decimals.")


def check_size(pair: str, currency: str, quantity: Decimal, price: Decimal | None) -> None:
    """A size is in either currency of the pair, in whole minor units, and within the limit."""
    if currency not in pair.split("/"):
        raise Refusal(f"The size must be in {pair.replace('/', ' or ')}, not {currency}.")
    if not 0 < quantity < LARGEST_AMOUNT * PRICE_CEILING or quantity % minor_unit(currency):
        raise Refusal(f"A size must be a positive multiple of {minor_unit(currency)} {currency}.")
    if currency != BASE_CURRENCY:
        quantity = to_base(quantity, price or PRICE_CEILING)
    if quantity > LARGEST_AMOUNT:
        raise Refusal(f"A size must be worth at most {LARGEST_AMOUNT:,} {BASE_CURRENCY}.")
