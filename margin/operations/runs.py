"""Margins the whole house, at the close or during the day, a shard of pools at a time."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

from django.db import transaction

from backoffice.errors import Conflict
from backoffice.jobs import JobKind, job, shard_count
from clearing.operations import business_days
from clearing.operations.valuation import value_book
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from clearing.readers.held_contracts import HeldContracts
from clearing.readers.market_data import load_market, market_digest
from clearing.readers.quote_history import quotes_version
from margin.models import MarginRun
from margin.operations.calls import COLLATERAL_LOCK, call_margin
from margin.operations.flags import check_market
from margin.operations.outcomes import record_outcomes
from margin.operations.variation import ClosePayments, post_variation
from margin.readers.closes import last_close
from margin.readers.dues import load_dues
from margin.readers.intraday import current_standings
from margin.readers.parameters import parameters_on
from margin.readers.payments import unposted_payments
from margin.readers.pools import pools_of
from margin.readers.requirements import assess, extra_margins
from margin.readers.set_aside import payable, review_with_arrears
from margin.rules.dues import contracts_left_out, value_left_out
from margin.rules.exposure import Exposure
from margin.rules.payments import Payments
from margin.rules.pools import Pool, accounts_of
from margin.rules.standings import Standing, with_extra
from margin.signals import margins_found
from pricing.dates.days import to_date

Rows = list[Any]  # As they pass through JSON.


def close_margin(day: date, next_date: date | None = None) -> MarginRun:
    """Post the day's amounts and make its calls, all or none, and only once.

    The amounts include the payments due by `next_date`: the next business date, which is by default
    the next weekday. The book must be closed to new business, and its matured contracts ended.
    """
    if done := MarginRun.objects.filter(date=day, kind=MarginRun.Kind.END_OF_DAY).first():
        return done
    _require_closing(day)
    valuation, pools, since = value_book(day), pools_of(), last_close()
    next_date = next_date or load_conventions(day).calendar("").advance(day, 1)
    model_inputs = parameters_on(day), quotes_version(day)
    parts = _fan_out(closing_shard, pools, day=day, next_date=next_date)
    payments = _close_payments(parts, day, next_date)
    standings = _standings(part["standings"] for part in parts)
    with transaction.atomic():
        business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
        _require_closing(day)
        market = load_market(day)
        if market_digest(day) != valuation.market_digest:
            raise Conflict(f"The market data of {day} changed while it was being margined.")
        if (parameters_on(day), quotes_version(day)) != model_inputs:
            raise Conflict(f"Margin's history or policies changed while {day} was being margined.")
        record_outcomes(day)
        post_variation(valuation, market, since, payments)
        margins_found.send(None, date=day, market=market, standings=standings)
        standings = with_extra(standings, pools, extra_margins(pools, day))
        return call_margin(MarginRun.Kind.END_OF_DAY, pools, standings)


def intraday_margin() -> MarginRun:
    """Call each pool's shortfall on the book and the quotes as they stand, and return the run.

    It refuses during a close, and if the business date moves while it works.
    """
    with transaction.atomic():
        day, pools = business_days.hold_day(), pools_of()
    check_market(day)
    standings = _standings(_fan_out(intraday_shard, pools, day=day))
    with transaction.atomic():
        if business_days.hold_day(COLLATERAL_LOCK) != day:
            raise Conflict(f"{day} ended while it was being margined.")
        return call_margin(MarginRun.Kind.INTRADAY, pools, standings)


@job("margin.closing_shard", "Working out coupons and initial margin")
def closing_shard(day: str, next_date: str, pools: Rows) -> dict[str, Any]:
    """Work out some pools' coupons, fees and initial margin for a close, as JSON."""
    market, own = load_market(date.fromisoformat(day)), _pools(pools)
    review = review_with_arrears(market.date, date.fromisoformat(next_date))
    held = HeldContracts.load(*review.days, accounts_of(own))
    dues = load_dues(payable(held, market.date), review, market)
    book, (places, cents) = dues.margined_book(), contracts_left_out(dues, market)
    return {
        "payments": unposted_payments(dues, review, market).as_lists(),
        "left_out": [(*holding, value) for holding, value in value_left_out(dues, market).items()],
        "contracts_left_out": [*zip(dues.book.id[places].tolist(), cents.tolist(), strict=True)],
        "has_estimates": bool(dues.is_estimate.any()),
        "waiting": dues.contracts_waiting,
        "standings": _rows(assess(book.portfolio, book.account, market, own)),
    }


@job("margin.intraday_shard", "Working out intraday margin")
def intraday_shard(day: str, pools: Rows) -> Rows:
    """Work out some pools' standings during the day, as JSON."""
    return _rows(current_standings(date.fromisoformat(day), _pools(pools)))


def _require_closing(day: date) -> None:
    current = business_date.current_day()
    if (current.date, current.closing) != (day, True):
        raise Conflict(f"{day} is not being closed.")


def _fan_out(shard: JobKind, pools: Sequence[Pool], **dates: date) -> Rows:
    count = min(shard_count(), len(pools))
    return shard.fan_out([{**dates, "pools": pools[start::count]} for start in range(count)])


def _close_payments(parts: Rows, day: date, next_date: date) -> ClosePayments:
    """Payments stay under review for as long as any rests on a projected fixing."""
    has_estimates = any(part["has_estimates"] for part in parts)
    return ClosePayments(
        by_contract=Payments.joined(part["payments"] for part in parts),
        left_out={(a, c): Decimal(value) for part in parts for a, c, value in part["left_out"]},
        contracts_left_out=[row for part in parts for row in part["contracts_left_out"]],
        next_date=next_date,
        final_through=to_date(review_with_arrears(day).final_through) if has_estimates else day,
        waiting=sum(part["waiting"] for part in parts),
    )


def _pools(rows: Rows) -> list[Pool]:
    return [Pool(name, tuple(accounts)) for name, accounts in rows]


def _rows(standings: Iterable[Standing]) -> Rows:
    return [
        vars(each) | {"exposure": b64encode(each.exposure.to_bytes()).decode()}
        for each in standings
    ]


def _standings(parts: Iterable[Rows]) -> list[Standing]:
    amounts = [field.name for field in fields(Standing) if field.type is Decimal]
    standings = []
    for row in chain.from_iterable(parts):
        restored = {
            "pool": _pools([row["pool"]])[0],
            "short_of_history": tuple(row["short_of_history"]),
            "exposure": Exposure.from_bytes(b64decode(row["exposure"])),
        }
        standings.append(Standing(**row | restored | {n: Decimal(row[n]) for n in amounts}))
    return standings
