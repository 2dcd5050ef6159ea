"""Terms as JSON. A field at its default is left out, so adding one changes nothing stored."""

from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from pricing.dates.tenor import Tenor
from pricing.terms.rates import Rate

_RATES = {kind.__name__: kind for kind in get_args(Rate)}
_hints = cache(get_type_hints)


def encode(value: Any) -> Any:
    """Convert terms, or any part of them, to values that JSON can hold."""
    if isinstance(value, Tenor | date | Enum):
        return str(value)
    if isinstance(value, Decimal):
        text = f"{value:f}" if value else "0"
        return text.rstrip("0").rstrip(".") if "." in text else text
    if isinstance(value, tuple):
        return [encode(item) for item in value]
    if not is_dataclass(value):
        return value
    given = (field.name for field in fields(value) if getattr(value, field.name) != field.default)
    data = {name: encode(getattr(value, name)) for name in given}
    return data | {"type": type(value).__name__} if isinstance(value, Rate) else data


def decode(kind: Any, data: Any) -> Any:
    """Rebuild a value of the type `kind` from what `encode` made of it."""
    if kind == Rate:
        return decode(_RATES[data["type"]], {k: v for k, v in data.items() if k != "type"})
    if get_origin(kind) is UnionType:
        (present,) = set(get_args(kind)) - {NoneType}
        return decode(present, data)
    if get_origin(kind) is tuple:
        return tuple(decode(get_args(kind)[0], item) for item in data)
    if kind is Tenor:
        return Tenor.parse(data)
    if kind is date:
        return date.fromisoformat(data)
    if isinstance(kind, type) and is_dataclass(kind):
        hints = _hints(kind)
        return kind(**{name: decode(hints[name], item) for name, item in data.items()})
    return kind(data)
