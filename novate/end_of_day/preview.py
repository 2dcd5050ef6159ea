"""What a close would find and pay if it ran now. Nothing here is kept."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction

from backoffice.failures import refusals
from clearing.models import Account
from clearing.readers.conventions import load_conventions
from clearing.readers.house_calendar import next_business_date
from clearing.readers.market_data import quotes_on
from clearing.readers.market_review import last_before
from clearing.rules.market_changes import is_level, move
from margin.readers.intraday import gains_since_close
from novate.end_of_day.sequence import is_margined
from novate.end_of_day.steps import Attempt, check_market_data
from novate.models import Close
from reporting.readers.net_payments import net_between

MOST_MOVES = 5


@dataclass(frozen=True)
class Estimate:
    """Each account's gain in a currency, and by currency the net payments that would follow."""

    gains: list[tuple[Account, str, Decimal]]
    to_pay: dict[str, Decimal]
    to_collect: dict[str, Decimal]


def rehearse_checks(day: date) -> tuple[bool, str]:
    """Say whether the close of `day` would pass its first step, and what that step would say."""
    if is_margined(day):
        return True, "Margin is posted and final."
    with transaction.atomic():
        try:
            outcome = True, check_market_data(Attempt(Close(date=day), carry_quotes=False))
        except refusals() as refusal:
            outcome = False, str(refusal)
        transaction.set_rollback(True)
    return outcome


def largest_moves(day: date) -> list[tuple[str, str, str]]:
    """Return the index, tenor and move of the quotes that have moved most since they last were.

    Each index gives one. A level's move of one percent ranks with a rate's of ten basis points.
    """
    conventions, largest = load_conventions(day), []
    for index, quotes in quotes_on(day).items():
        key = (day, index, next(iter(quotes)))
        level, moves = is_level(key, conventions), []
        for tenor, before in last_before(key).items():
            old, new = before.value, quotes.get(tenor, before.value)
            if new != old:
                size = abs(new / old - 1) / 10 if level else abs(new - old)
                moves.append((size, index, tenor, move(old, new, level)))
        largest += sorted(moves)[-1:]
    return [each[1:] for each in sorted(largest, reverse=True)[:MOST_MOVES]]


def estimate(day: date) -> Estimate:
    """Value the book, and net its gains with the cash that is posted and has no order yet.

    Price alignment, margin calls and the default fund's calls are left out.
    """
    accounts = Account.objects.in_bulk()
    found = {} if is_margined(day) else gains_since_close(day, list(accounts))
    gains = [(accounts[key], currency, gain) for (key, currency), gain in found.items() if gain]
    nets: dict[tuple[int, str, str], Decimal] = defaultdict(Decimal)
    for account, currency, gain in gains:
        nets[account.member_id, account.side, currency] += gain
    for net in net_between(date.min, next_business_date(day)):
        nets[net.member_id, net.side, net.currency] += net.unordered
    to_pay: dict[str, Decimal] = defaultdict(Decimal)
    to_collect: dict[str, Decimal] = defaultdict(Decimal)
    for (*_, currency), amount in nets.items():
        if amount:
            (to_pay if amount > 0 else to_collect)[currency] += abs(amount)
    return Estimate(gains, dict(to_pay), dict(to_collect))
