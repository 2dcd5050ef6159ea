"""The policies of initial margin, and the parameters that they come to on a date."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.db.models import Q

from backoffice.errors import Refusal
from backoffice.models import PolicyValue
from backoffice.policies import Amount, Policy, declare
from margin.rules.parameters import OTHERS, ByCurrency, Parameters, usual_least_history


@dataclass(frozen=True)
class Between:
    """A number within limits, which is whole if they are."""

    least: float
    most: float

    def parse(self, text: str) -> float:
        is_whole, number = isinstance(self.most, int), re.sub(r" ?(%|bp|days)$", "", text.lower())
        is_number = re.fullmatch(r"[0-9]{1,6}" + ("" if is_whole else r"(\.[0-9]{1,9})?"), number)
        if is_number and self.least <= float(number) <= self.most:
            return int(number) if is_whole else float(number)
        kind = "whole number" if is_whole else "number"
        raise Refusal(f"“{text}” is not a {kind} from {self.least:g} to {self.most:g}.")


@dataclass(frozen=True)
class CurrencyTable:
    """A figure above zero for each of some currencies, such as `BRL=5 MXN=2.5 others=1`."""

    example: str
    most: float

    def parse(self, text: str) -> str:
        self.read(text)
        pairs = (f"{_code(code)}={figure.lower()}" for code, figure in self._pairs(text))
        return " ".join(sorted(pairs)) or "none"

    def read(self, text: str) -> ByCurrency:
        """Return the table that the text stands for, or refuse and say what is expected."""
        table: dict[str, float] = {}
        for code, figure in self._pairs(text):
            try:
                number = Amount("USD").parse(figure)
            except Refusal:
                number = Decimal(0)
            if not (re.fullmatch(f"[A-Z]{{3}}|{OTHERS}", _code(code)) and 0 < number <= self.most):
                raise Refusal(
                    f"“{code}={figure}” is not a currency with a figure above 0 and up to "
                    f"{self.most:,.0f}. Write a list such as {self.example}, or none."
                )
            if table.setdefault(_code(code), float(number)) != float(number):
                raise Refusal(f"{_code(code)} is given two figures. Keep one.")
        return tuple(sorted(table.items()))

    def _pairs(self, text: str) -> list[tuple[str, ...]]:
        items = [] if text.lower() == "none" else re.sub(r"\s*=\s*", "=", text).split()
        return [item.rstrip(",;").partition("=")[::2] for item in items]


def _code(text: str) -> str:
    return OTHERS if text.lower() == OTHERS else text.upper()


POLICIES: dict[str, Policy[Any]] = {}


def _declare(name: str, title: str, governs: str, kind: Any, default: Any = None) -> None:
    """A parameter with no default here is also a setting, which the environment can override."""
    field, setting = name.removeprefix("margin_"), name.upper() if default is None else ""
    default = settings.INITIAL_MARGIN.get(field, default)
    policy = Policy(name, f"Margin: {title}", governs, kind, default, setting)
    POLICIES[field] = declare(policy)


_declare(
    "margin_confidence_pct",
    "confidence",
    "The percentage of scaled scenarios beyond which losses are averaged into initial margin.",
    Between(50, 100.0),
)
_declare(
    "margin_unscaled_confidence_pct",
    "unscaled confidence",
    "The same for the scenarios as they happened, below which initial margin never falls.",
    Between(50, 100.0),
    Parameters.unscaled_confidence_pct,
)
_declare(
    "margin_horizon_days", "horizon", "The days of loss that initial margin covers.", Between(1, 20)
)
_declare(
    "margin_client_horizon_days",
    "clients' horizon",
    "The days of loss that a client account's initial margin covers, if that is longer.",
    Between(1, 20),
    Parameters.client_horizon_days,
)
_declare(
    "margin_look_back_days",
    "look-back",
    "From how many past weekdays the scenarios are taken.",
    Between(20, 10_000),
)
_declare(
    "margin_least_history_days",
    "history needed",
    "After how many days with a move the floor of shocks has faded out.",
    Between(1, 10_000),
)
_declare(
    "margin_decay", "decay", "The weight of yesterday's variance in today's.", Between(0.5, 1.0)
)
_declare(
    "margin_floor_bp",
    "floor for rates",
    "The floor's shock to rates and inflation, in basis points, before a currency's multiple.",
    Between(1, 1000.0),
)
_declare(
    "margin_floor_multiples",
    "floor for rates, by currency",
    "How many times that shock a currency's rates and inflation take.",
    CurrencyTable("BRL=5 MXN=2.5 others=1", 100),
    "ARS=25 AUD=1.25 BRL=5 CAD=1.25 CLP=2.5 CNY=1.25 COP=3 CZK=2 GBP=1.5 HUF=4 IDR=4 INR=2 "
    "KRW=1.25 MXN=2.5 MYR=1.25 NOK=1.25 NZD=1.25 PEN=2.5 PHP=2.5 PLN=2.5 RUB=12 SEK=1.25 SGD=1.25 "
    "THB=1.25 ZAR=3",
)
_declare(
    "margin_fx_floor_pct",
    "floor for FX",
    "The floor's shock to exchange rates, in percent, before a currency's multiple.",
    Between(0.1, 100.0),
)
_declare(
    "margin_fx_floor_multiples",
    "floor for FX, by currency",
    "How many times that shock a currency's exchange rate takes.",
    CurrencyTable("ARS=8 BRL=2 others=1", 100),
    "ARS=8 BRL=2 CLP=1.75 COP=1.75 IDR=1.5 KRW=1.5 MXN=2.5 RUB=6 ZAR=2.5",
)
_declare(
    "margin_offset_pct",
    "offsets",
    "The percentage of what an account's currencies save together that is taken off its margin.",
    Between(0, 80.0),
    Parameters.offset_pct,
)
_declare(
    "margin_basis_bp",
    "tenor basis",
    "The basis points charged on delta that is hedged only by another index.",
    Between(0, 1000.0),
)
_declare(
    "margin_concentration",
    "concentration",
    "By settlement currency, the margin above which a position is charged for its size.",
    CurrencyTable("USD=250m JPY=15bn others=100m", 1e15),
    "AUD=100m CAD=100m CHF=50m CZK=500m EUR=250m GBP=100m HUF=5bn JPY=15bn MXN=750m NOK=300m "
    "NZD=40m PLN=100m SEK=400m SGD=40m USD=250m ZAR=500m others=250m",
)


def parameters_on(day: date) -> Parameters:
    """Return the parameters in force on a business date, in one query.

    The environment comes first, then the last stored value of each policy, and then the default.
    """
    versions = PolicyValue.objects.filter(name__startswith="margin_").order_by("version")
    in_force = versions.filter(Q(effective_date=None) | Q(effective_date__lte=day))
    stored = dict(in_force.values_list("name", "value"))
    values: dict[str, Any] = {}
    chosen = set()
    for field, policy in POLICIES.items():
        value = settings.INITIAL_MARGIN.get(field, policy.default)
        if policy.setting and getattr(settings, policy.setting):
            chosen.add(field)
        elif policy.name in stored:
            chosen.add(field)
            value = policy.parse(stored[policy.name])
        values[field] = _table(field, value) if isinstance(value, str) else value
    look_back, least = values["look_back_days"], values["least_history_days"]
    if "look_back_days" in chosen and "least_history_days" not in chosen:
        least = usual_least_history(look_back)
    return Parameters(**values | {"least_history_days": min(least, look_back)})


@lru_cache(maxsize=16)
def _table(field: str, text: str) -> ByCurrency:
    kind = POLICIES[field].kind
    assert isinstance(kind, CurrencyTable)
    return kind.read(text)
