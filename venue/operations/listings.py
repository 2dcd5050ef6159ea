"""Lists instruments: the standing tenors, and the dates in which a trader indicates interest."""

import tomllib
from datetime import date
from importlib.resources import files
from typing import Any

from django.contrib.auth.models import User
from django.db import connection

from backoffice import audit
from backoffice.errors import Refusal
from venue.engine.turn import EVERYONE, Kind
from venue.models import Instrument, Pair
from venue.operations.sequencer import take_turn
from venue.readers import entitlements
from venue.rules.expiry import end_of_trading_day
from venue.rules.instruments import custom_dates, symbol


def shipped_listings() -> dict[str, Any]:
    """Give the pairs that a new venue lists, each with its `price_decimals` and `tenors`."""
    return tomllib.loads((files("venue") / "data/listings.toml").read_text(encoding="utf-8"))


def install_listings(**_: Any) -> None:
    """List the shipped pairs and tenors in an empty venue. After that they are staff's to edit."""
    if Pair._meta.db_table not in connection.introspection.table_names() or Pair.objects.exists():
        return
    listings = shipped_listings()
    Pair.objects.bulk_create(
        Pair(code=pair, price_decimals=listing["price_decimals"])
        for pair, listing in listings.items()
    )
    Instrument.objects.bulk_create(
        Instrument(symbol=symbol(pair, tenor), pair_id=pair, tenor=tenor, streamed=True)
        for pair, listing in listings.items()
        for tenor in listing["tenors"]
    )


def indicate_interest(
    trader: User,
    pair: str,
    fixing_date: date | None = None,
    value_date: date | None = None,
    participant: str | None = None,
) -> Instrument:
    """Open a book for these dates until 5 pm in New York, and tell everyone, but not who asked."""
    with take_turn() as turn:
        asker = entitlements.acting_for(trader, participant)
        listed = entitlements.listed_pair(pair)
        dates = custom_dates(turn.conventions, pair, turn.trade_date, fixing_date, value_date)
        instrument, _ = Instrument.objects.update_or_create(
            symbol=symbol(pair, dates),
            defaults={
                "pair": listed,
                "fixing_date": dates.fixing,
                "value_date": dates.value,
                "closes_at": end_of_trading_day(turn.now),
            },
        )
        if not instrument.listed:
            raise Refusal(f"{instrument} has been delisted.")
        turn.tell(Kind.INSTRUMENT, instrument.symbol, EVERYONE)
        audit.record("venue.interest.indicated", instrument, participant=asker.code)
    return instrument
