"""Made-up history for the benchmark's house, and a back test of 25 years of it."""

from datetime import date, timedelta

import numpy as np
from dateutil.relativedelta import relativedelta

from backoffice.loading import load_records
from benchmarks.histories import BOOKS, made_up_moves
from clearing.operations.market_data import record_quotes
from clearing.readers import business_date
from clearing.readers.market_data import quotes_on
from clearing.rules.money import round_rate

YEARS, BACK_TEST_YEARS = 10, 25
WEEKDAYS_A_YEAR = 261


def load_history(first_quoted: date, back_tested: str) -> None:
    """Record ten years of quotes that lead up to those of `first_quoted`, and 25 of one index."""
    longest = BACK_TEST_YEARS * WEEKDAYS_A_YEAR
    for number, (index, quotes) in enumerate(sorted(quotes_on(first_quoted).items())):
        count = longest if index == back_tested else YEARS * WEEKDAYS_A_YEAR
        with_currency = made_up_moves(sum(index[:3].encode()), longest, list(quotes), 3)
        moves = (with_currency + made_up_moves(number, longest, list(quotes), 0.3))[:count]
        levels = np.array([*quotes.values()], float) - np.cumsum(moves, axis=0) / 10_000
        days = np.busday_offset([first_quoted], -np.arange(1, count + 1)).tolist()
        record_quotes(
            {
                (day, index, tenor): round_rate(level)
                for day, curve in zip(days, levels.tolist(), strict=True)
                for tenor, level in zip(quotes, curve, strict=True)
            }
        )


def back_test_arguments(index: str, member: str) -> list[object]:
    """Give each of the sixteen books an account, and return the command that back-tests them."""
    today = business_date.today()
    start = date.fromisoformat(str(np.busday_offset(today, 2)))
    own = {f"BT-{name}".upper(): legs for name, legs in BOOKS.items()}
    load_records("accounts", [{"code": c, "member": member, "type": "proprietary"} for c in own])
    trades = []
    for code, legs in own.items():
        for tenor, units in legs.items():
            payer, receiver = (code, f"{member}-H")[:: 1 if units > 0 else -1]
            years = int(tenor[:-1])
            trades.append(
                {
                    "trade_id": f"{code}-{tenor}",
                    "trade_date": today,
                    "fixed_payer": payer,
                    "fixed_receiver": receiver,
                    "index": index,
                    "notional": abs(units) * 30_000_000 // years,
                    "fixed_rate_pct": 1,
                    "effective_date": start,
                    "maturity_date": start + relativedelta(years=years),
                }
            )
    load_records("trades", trades)
    first = today - timedelta(days=365 * BACK_TEST_YEARS)
    return ["backtest", f"--from={first}", f"--to={today}", *(f"--account={code}" for code in own)]
