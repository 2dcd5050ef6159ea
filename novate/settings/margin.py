"""Settings for margin and the end of day: see docs/initial-margin.md and docs/end-of-day.md."""

import math

from django.core.exceptions import ImproperlyConfigured

from novate import environment


def _number(name: str, default: float, least: float, most: float) -> float:
    text = environment.text(name, str(default))
    try:
        value = type(default)(text)
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        kind = "whole number" if isinstance(default, int) else "number"
        raise ImproperlyConfigured(f"{name} must be a {kind} from {least} to {most}, not {text!r}")
    return value


_LOOK_BACK = _number("NOVATE_MARGIN_LOOK_BACK_DAYS", 2610, 20, 10_000)

# Some fields of `margin.rules.parameters.Parameters`: their defaults, or what the environment says.
INITIAL_MARGIN = {
    "confidence_pct": _number("NOVATE_MARGIN_CONFIDENCE_PCT", 99.7, 50, 100),
    "horizon_days": _number("NOVATE_MARGIN_HORIZON_DAYS", 5, 1, 20),
    "look_back_days": _LOOK_BACK,
    "least_history_days": _number(
        "NOVATE_MARGIN_LEAST_HISTORY_DAYS", min(1250, _LOOK_BACK * 4 // 5), 1, _LOOK_BACK
    ),
    "decay": _number("NOVATE_MARGIN_DECAY", 0.992, 0.5, 1),
    "floor_bp": _number("NOVATE_MARGIN_FLOOR_BP", 40.0, 1, 1000),
    "fx_floor_pct": _number("NOVATE_MARGIN_FX_FLOOR_PCT", 6.0, 0.1, 100),
    "basis_bp": _number("NOVATE_MARGIN_BASIS_BP", 5.0, 0, 1000),
}

# Where one of these is set, it overrides the stored policy of the same name.
MARGIN_CONFIDENCE_PCT = environment.text("NOVATE_MARGIN_CONFIDENCE_PCT")
MARGIN_HORIZON_DAYS = environment.text("NOVATE_MARGIN_HORIZON_DAYS")
MARGIN_LOOK_BACK_DAYS = environment.text("NOVATE_MARGIN_LOOK_BACK_DAYS")
MARGIN_LEAST_HISTORY_DAYS = environment.text("NOVATE_MARGIN_LEAST_HISTORY_DAYS")
MARGIN_DECAY = environment.text("NOVATE_MARGIN_DECAY")
MARGIN_FLOOR_BP = environment.text("NOVATE_MARGIN_FLOOR_BP")
MARGIN_FX_FLOOR_PCT = environment.text("NOVATE_MARGIN_FX_FLOOR_PCT")
MARGIN_BASIS_BP = environment.text("NOVATE_MARGIN_BASIS_BP")

# Business centres joined by "+". Empty: the house is open whenever a currency of its book is.
HOUSE_CALENDAR = environment.text("NOVATE_HOUSE_CALENDAR")
