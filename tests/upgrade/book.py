"""The book's files, and what its contracts owe. Fixings never move, so each sum is short.

Every trade has an account of its own, named as the trade is, which receives fixed from the dealer.
"""

import csv
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

from dateutil.relativedelta import relativedelta

OLD_CLOSES = [date(2020, 10, day) for day in (14, 15, 16, 19)]
NEW_CLOSES = [date(2020, 10, day) for day in (20, 21, 22)]
# Each due date's value date. 0.1.0 paid a day late, and what it left for the 20th can only go with
# that day's close.
VALUE_DATES = {
    date(2020, 10, due): date(2020, 10, paid)
    for due, paid in {16: 19, 19: 20, 20: 21, 21: 21, 22: 22}.items()
}
NOTICE = "TO-SOFR"
COMPENSATION_DATE = date(2020, 10, 20)
NOTIONAL = 100_000_000
MEMBERS = {"ALDER": "MADEUP00000000000093", "BIRCH": "MADEUP00000000000190"}

RATES_PCT = {
    "USD-FEDFUNDS": "0.3", "USD-SOFR": "0.1", "USD-LIBOR-3M": "0.5", "MXN-TIIE-28D": "4.5",
    "COP-IBR": "1.8", "CLP-TNA": "0.5", "INR-MIBOR": "3.6", "AUD-AONIA": "0.1",
    "AUD-BBSW-3M": "0.2", "SGD-SORA": "0.1", "SGD-SOR-6M": "0.3", "THB-THBFIX-6M": "0.5",
    "TWD-TAIBOR-3M": "0.5", "SEK-SWESTR": "0.1", "SEK-STIBOR-3M": "0.2", "EUR-EONIA": "-0.4",
    "EUR-ESTR": "-0.5",
}  # fmt: skip
PER_DOLLAR = {"MXN": 21, "COP": 3800, "CLP": 790, "INR": 75, "THB": 31, "TWD": 29}

# Trades whose index's standard terms, or whose reading, are not what they were in 0.1.0.
KEEPING_THEIR_DATES = {
    "COP-1Y": ("COP-IBR", "2020-10-16", "2021-10-16"),
    "CLP-18M": ("CLP-TNA", "2020-10-16", "2022-04-16"),
    "INR-1Y": ("INR-MIBOR", "2020-10-15", "2021-10-15"),
    "BBSW-MID-MONTH": ("AUD-BBSW-3M", "2020-08-15", "2022-08-15"),
    "SOR-MONTH-END": ("SGD-SOR-6M", "2020-09-30", "2022-09-30"),
    "THBFIX-MONTH-END": ("THB-THBFIX-6M", "2020-09-30", "2022-09-30"),
    "TAIBOR-MONTH-END": ("TWD-TAIBOR-3M", "2020-09-30", "2022-09-30"),
    "CLIPPED-BY-FEBRUARY": ("USD-LIBOR-3M", "2020-08-31", "2023-02-28"),
    "STIBOR": ("SEK-STIBOR-3M", "2020-10-16", "2022-10-16"),
    "SWESTR": ("SEK-SWESTR", "2020-10-16", "2022-10-16"),
}
# One earns pairs in the rate change. One stays discounted on EONIA, which the market has left.
OTHERS = {
    "PAIRED": ("USD-FEDFUNDS", "2020-10-16", "2025-10-16"),
    "ESTR": ("EUR-ESTR", "2020-10-16", "2022-10-16"),
}
# As staff added them from the examples of 0.1.0, which shipped neither.
CALENDARS = "code,name,rules,annual\nSEST,Stockholm,Sweden,\n"
INDICES = """\
name,currency,kind,calendar,tenor,fixed_day_count,payment_lag,aliases
SEK-STIBOR-3M,SEK,term,SEST,3M,30/360,0,SEK-STIBOR-SIDE 3M
SEK-SWESTR,SEK,overnight,SEST,,ACT/360,1,SEK-SWESTR-OIS Compound; SWESTR
"""
NOTICE_TERMS = f"""\
code = "{NOTICE}"
old_index = "USD-FEDFUNDS"
new_index = "USD-SOFR"
valuation_date = 2020-10-16
effective_date = 2020-10-19

[risk]
election_cutoff = 2020-10-14
portfolio_date = 2020-10-14
bidders = ["ALDER", "BIRCH"]

[[risk.buckets]]
tenor = "5Y"
rounding = 500_000
gross_client_cap_bp = 2
mid_size = 25_000_000
"""


@dataclass(frozen=True)
class Owed:
    """A trade that has one amount left to pay."""

    account: str
    kind: str
    currency: str
    due: date
    amount: Decimal
    terms: dict


def owed():
    for due in VALUE_DATES:
        for name, (kind, currency, amount, terms) in _paying_on(due).items():
            cents = amount.quantize(Decimal("0.01"), ROUND_HALF_UP)
            yield Owed(f"{name}-{due.day}", kind, currency, due, cents, terms)


def _paying_on(due):
    libor, tiie = (Decimal(RATES_PCT[name]) / 100 for name in ("USD-LIBOR-3M", "MXN-TIIE-28D"))
    quarter = {"fixed_frequency": "3M", "fixed_day_count": "ACT/360"}
    start, end = (_weekday(due + relativedelta(months=months)) for months in (-3, 3))
    if end == date(2021, 1, 18):  # Martin Luther King Day.
        end += timedelta(1)
    past, ahead = (Decimal(days.days) / 360 for days in (due - start, end - due))
    margin = NOTIONAL * (Decimal("0.02") - libor)
    swap = _terms("USD-LIBOR-3M", due - relativedelta(months=3), due) | quarter
    fra = _terms("USD-LIBOR-3M", due, due + relativedelta(months=3)) | {"product": "fra"}
    pesos = _terms("MXN-TIIE-28D", due - timedelta(28), due)
    ndf = _terms("USD-INR", _weekday(due - timedelta(2), -1), due)
    ndf |= {"fixed_rate_pct": "", "fx_rate": 73}
    fee = _terms("USD-SOFR", "2020-10-16", "2021-10-16") | {"fee_amount": 250_000, "fee_date": due}
    return {
        "COUPON": ("coupon", "USD", margin * past, swap),
        "FRA": ("coupon", "USD", margin * ahead / (1 + libor * ahead), fra),
        "MXN": ("coupon", "MXN", NOTIONAL * (Decimal("0.02") - tiie) * 28 / 360, pesos),
        "NDF": ("coupon", "USD", NOTIONAL * (1 - Decimal(73) / PER_DOLLAR["INR"]), ndf),
        "FEE": ("fee", "USD", Decimal(250_000), fee),
    }


def _weekday(day, step=1):
    return day if day.weekday() < 5 else _weekday(day + timedelta(step), step)


def _terms(index, effective, maturity):
    dates = {"effective_date": effective, "maturity_date": maturity}
    return {"index": index, "notional": NOTIONAL, "fixed_rate_pct": 2, **dates}


def write_files(folder):
    """One file of each kind, named for it. Market data runs to the last close."""
    trades = {each.account: each.terms for each in owed()}
    trades |= {name: _terms(*terms) for name, terms in (KEEPING_THEIR_DATES | OTHERS).items()}
    tables = {
        "members": [_member(code, lei) for code, lei in MEMBERS.items()],
        "accounts": [
            {"code": "DEALER", "member": "ALDER", "type": "proprietary"},
            *({"code": name, "member": "BIRCH", "type": "proprietary"} for name in trades),
        ],
        "trades": [_trade(name, terms) for name, terms in trades.items()],
        "quotes": [quote for day in OLD_CLOSES + NEW_CLOSES for quote in _quotes(day)],
        "fixings": list(_fixings()),
    }
    for kind, rows in tables.items():
        with (folder / f"{kind}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, dict.fromkeys(name for row in rows for name in row))
            writer.writeheader()
            writer.writerows(rows)
    (folder / "calendars.csv").write_text(CALENDARS)
    (folder / "indices.csv").write_text(INDICES)
    (folder / "notice.toml").write_text(NOTICE_TERMS)


def _member(code, lei):
    names = {"code": code, "name": f"{code.title()} Bank", "group": code}
    return names | {"lei": lei, "service": "scm", "bic": f"{code[:4]}US33XXX"}


def _trade(name, terms):
    dealt = min(str(terms["effective_date"]), str(OLD_CLOSES[0]))
    sides = {"fixed_payer": "DEALER", "fixed_receiver": name}
    return {"trade_id": name, "trade_date": dealt, **sides, **terms}


def _quotes(day):
    for index, rate in RATES_PCT.items():
        for tenor in ("28D", "364D") if index.startswith("MXN") else ("6M", "2Y", "5Y"):
            yield {"date": day, "index": index, "tenor": tenor, "rate_pct": rate}
    for currency, level in PER_DOLLAR.items():
        for tenor, forward in ("SPOT", level), ("5Y", level * Decimal("1.1")):
            yield {"date": day, "index": f"USD-{currency}", "tenor": tenor, "level": forward}


def _fixings():
    day = date(2020, 7, 13)
    while day <= NEW_CLOSES[-1]:
        for index, rate in RATES_PCT.items():
            yield {"date": day, "index": index, "rate_pct": rate}
        for currency, level in PER_DOLLAR.items():
            yield {"date": day, "index": f"USD-{currency}", "level": level}
        day = _weekday(day + timedelta(1))
