"""Generates members, accounts, trades and market data. None of it describes anything real."""

import random
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate
from typing import Any

from dateutil.relativedelta import relativedelta
from stdnum.iso7064 import mod_97_10

from clearing.operations.market_data import record_fixings, record_quotes
from clearing.rules.money import round_rate
from pricing import standard_conventions
from pricing.sample_market import required_indices, sample_fixings, sample_quotes

Record = dict[str, Any]

TREES = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Rowan")
PLAIN_INDICES = {
    "USD-LIBOR-3M": 55,
    "USD-FEDFUNDS": 10,
    "USD-SOFR": 10,
    "EUR-EURIBOR-6M": 18,
    "EUR-EONIA": 4,
    "EUR-ESTR": 3,
}
YEARS = {2: 20, 3: 12, 5: 24, 7: 8, 10: 20, 15: 5, 20: 5, 30: 6}
SCM_CLIENT_TYPES = ("individual", "individual", "omnibus-net", "omnibus-gross")


def made_up_lei(number: int) -> str:
    """Return a made-up LEI with valid check digits, a different one for each number."""
    body = f"MADEUP{number:012}"
    return body + mod_97_10.calc_check_digits(body)


def members() -> list[Record]:
    """Return eight banks. The last is a futures commission merchant in its neighbour's group."""
    return [
        {
            "code": tree.upper(),
            "name": f"{tree} Bank",
            "lei": made_up_lei(number),
            "group": TREES[min(number, len(TREES) - 2)].upper(),
            "service": "fcm" if tree == TREES[-1] else "scm",
            "bic": f"{tree.upper():X<4.4}US33XXX",
            "email": f"operations@{tree.lower()}.example",
        }
        for number, tree in enumerate(TREES)
    ]


def accounts(clients_per_member: int = 4) -> list[Record]:
    """Return each member's accounts: proprietary CODE-H, suspense CODE-S, clients from CODE-C1."""
    records = []
    for member in members():
        code = member["code"]
        records.append({"code": f"{code}-H", "member": code, "type": "proprietary"})
        records.append({"code": f"{code}-S", "member": code, "type": "suspense"})
        for number in range(clients_per_member):
            kind = "fcm-client" if member["service"] == "fcm" else SCM_CLIENT_TYPES[number % 4]
            records.append(
                {
                    "code": f"{code}-C{number + 1}",
                    "member": code,
                    "type": kind,
                    "omnibus": f"{code}-{kind.removeprefix('omnibus-').upper()}"
                    if kind.startswith("omnibus")
                    else "",
                    "client_name": f"{code.title()} Fund {number + 1}",
                    "client_lei": made_up_lei(100 + len(records)),
                }
            )
    return records


def tolerances(currencies: Iterable[str], amount: int) -> list[Record]:
    """Return the rows that give every member this tolerance in each of the currencies."""
    return [
        {"member": member["code"], "currency": currency, "amount": amount}
        for currency in currencies
        for member in members()
    ]


def trades(
    count: int,
    book_accounts: Sequence[Record],
    today: date,
    own_dates: float = 0.3,
    seed: int = 1,
) -> Iterator[Record]:
    """Plain swaps dealt in the past year. Dealers are on at least one side of each.

    The share `own_dates` have a start and a maturity of their own. The rest start on a few
    standard dates, at rates in eighths, as the swaps that compress well do.
    """
    draw = random.Random(seed)
    dealers = [a["code"] for a in book_accounts if a["type"] == "proprietary"]
    others = dealers + [a["code"] for a in book_accounts if a.get("client_name")]
    activity = list(accumulate(1 / (rank + 1) ** 0.5 for rank in range(len(others))))
    starts = [today - timedelta(weeks=13 * quarter + 4) for quarter in range(3)]
    standard = {(s, years): s + relativedelta(years=years) for s in starts for years in YEARS}
    indices = draw.choices(list(PLAIN_INDICES), list(PLAIN_INDICES.values()), k=count)
    terms = draw.choices(list(YEARS), list(YEARS.values()), k=count)
    for number, (index, years) in enumerate(zip(indices, terms, strict=True)):
        sides = [draw.choice(dealers)] * 2
        while sides[0] == sides[1]:
            sides[1] = draw.choices(others, cum_weights=activity)[0]
        draw.shuffle(sides)
        level = 0.2 if index.startswith("EUR") else 1.2
        if draw.random() < own_dates:
            start = today + timedelta(draw.randint(-360, 360))
            maturity = start + timedelta(365 * years + draw.randint(-180, 180))
            rate = Decimal(f"{level + draw.uniform(-0.6, 1.2):.5f}")
        else:
            start = draw.choice(starts)
            maturity = standard[start, years]
            rate = Decimal(round(8 * level) + draw.randint(-4, 8)) / 8
        yield {
            "trade_id": f"T{seed}-{number + 1:07}",
            "trade_date": min(start - timedelta(2), today),
            "fixed_payer": sides[0],
            "fixed_receiver": sides[1],
            "index": index,
            "notional": 1_000_000 * draw.choice((5, 10, 25, 25, 50, 50, 100, 150, 250)),
            "fixed_rate_pct": rate,
            "effective_date": start,
            "maturity_date": maturity,
        }


def load_market(indices: Iterable[str], days: Sequence[date], fixings_from: date) -> None:
    """Record quotes for each day, and fixings up to the last, for these indices and their needs."""
    conventions = standard_conventions()
    names = required_indices(conventions, indices)
    record_quotes(
        {
            (day, name, tenor): round_rate(value)
            for day in days
            for name in names
            for tenor, value in sample_quotes(conventions, name, day).items()
        }
    )
    record_fixings(
        {
            (day, name): round_rate(value)
            for name in names
            for day, value in sample_fixings(conventions, name, fixings_from, max(days)).items()
        }
    )
