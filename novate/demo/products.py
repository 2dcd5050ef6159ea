"""Puts made-up trades of every family into the demo book, with an allocation and a transfer."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import cycle
from typing import Any

from backoffice.loading import load_records
from clearing.models import Trade
from novate.demo.dates import PORTFOLIO_DATE
from novate.demo.made_up import TREES

Record = dict[str, Any]

START = date(2020, 10, 20)
FIVE_YEARS, TEN_YEARS = date(2025, 10, 20), date(2030, 10, 21)


def _swap(index: str, notional: str, rate: str | None, maturity: date, **terms: Any) -> Record:
    dates = {"effective_date": START, "maturity_date": maturity}
    return {"index": index, "notional": notional, "fixed_rate_pct": rate, **dates, **terms}


DEALS = {
    "AMORTISING": _swap(
        "USD-LIBOR-3M",
        "90m",
        "0.85",
        FIVE_YEARS,
        notional_steps="2022-10-20=60m; 2024-10-20=30m",
        fee_amount="12500",
        fee_date=START,
    ),
    "IMM": _swap(
        "USD-LIBOR-3M",
        "75m",
        "0.7",
        date(2025, 12, 17),
        roll="IMM",
        stub="LongInitial",
        initial_stub_tenors="3M 6M",
    ),
    "LOOKBACK": _swap("USD-SOFR", "120m", "0.55", FIVE_YEARS, lookback=5, observation_shift=True),
    "BASIS": _swap("USD-SOFR", "200m", None, TEN_YEARS, other_index="USD-LIBOR-3M", spread_bp=17),
    "ZERO": _swap("USD-LIBOR-3M", "60m", "1.4", TEN_YEARS, product="zero-coupon"),
    "FRA": _swap(
        "USD-LIBOR-3M",
        "500m",
        "0.35",
        date(2021, 7, 20),
        product="fra",
        effective_date=date(2021, 4, 20),
    ),
    "CPI": _swap("USD-CPI-U", "50m", "2.35", date(2030, 10, 20)),
    "MXN": _swap("MXN-TIIE-28D", "2bn", "6.25", date(2025, 10, 14)),
    "KRW": _swap("KRW-CD-3M", "50bn", "1.2", FIVE_YEARS),
    "CNY": _swap("CNY-REPO-7D", "300m", "2.95", FIVE_YEARS),
    "INR": _swap("INR-MIBOR", "3bn", "4.75", FIVE_YEARS),
    "BRL": _swap("BRL-CDI", "250m", "5.5", date(2025, 1, 2)),
    "COP": _swap("COP-IBR", "100bn", "3.6", FIVE_YEARS),
    "CLP": _swap("CLP-TNA", "20bn", "2.1", FIVE_YEARS),
    "THB": _swap("THB-THBFIX-6M", "1bn", "1.35", FIVE_YEARS),
    "TWD": _swap("TWD-TAIBOR-3M", "1bn", "0.95", FIVE_YEARS),
    "NDF": _swap(
        "USD-INR",
        "25m",
        None,
        date(2021, 4, 16),
        fx_rate="74.5",
        effective_date=date(2021, 4, 12),
    ),
}
STUB_INDEX = "USD-LIBOR-6M"
INDICES = tuple(sorted({STUB_INDEX, *(deal["index"] for deal in DEALS.values())}))


def trades() -> Iterator[Record]:
    """Yield each deal twice, through a dealer in the middle whose two contracts can be netted."""
    dealers = cycle(f"{tree.upper()}-H" for tree in TREES)
    for name, deal in DEALS.items():
        first, second, third = next(dealers), next(dealers), next(dealers)
        for number, sides in enumerate([(first, second), (second, third)], 1):
            yield {
                "trade_id": f"{name}-{number}",
                "trade_date": PORTFOLIO_DATE,
                "fixed_payer": sides[0],
                "fixed_receiver": sides[1],
                **deal,
            }


def book() -> list[str]:
    """Book the trades, allocate a block and transfer part of it. Return the lines to print."""
    records = list(trades())
    block = _swap("USD-SOFR", "100m", "0.6", FIVE_YEARS) | {
        "trade_id": "BLOCK-1",
        "trade_date": PORTFOLIO_DATE,
        "fixed_payer": "ROWAN-S",
        "fixed_receiver": "ALDER-H",
    }
    load_records("trades", [*records, block])
    shares = {"ROWAN-C1": Decimal(50), "ROWAN-C2": Decimal(30), "ROWAN-C3": Decimal(20)}
    notice = {"reference": "ALLOCATION-1", "trade_id": "BLOCK-1"}
    load_records(
        "allocation-notices",
        [{**notice, "account": account, "share_pct": share} for account, share in shares.items()],
    )
    route = {"reference": "TRANSFER-1", "from_account": "ROWAN-C3", "to_account": "ROWAN-H"}
    load_records("transfers", [{**route, "trade_id": "BLOCK-1", "notional": "5m"}])
    booked = Trade.objects.filter(trade_id__in=[record["trade_id"] for record in records])
    families = Counter(booked.values_list("terms__family", flat=True))
    listed = ", ".join(f"{count} {family}" for family, count in sorted(families.items()))
    return [
        f"Cleared {len(records)} more trades: {listed}.",
        f"Allocated a block trade among {len(shares)} clients, and transferred part of one share.",
    ]
