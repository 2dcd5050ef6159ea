"""From quotes to a curve, and from a move in quotes to the move in the curve."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pricing.curves import Curve, Curves, Moved
from pricing.dates.days import Floats, Ints, to_date, to_day
from pricing.dates.tenor import TERM, Tenor
from pricing.discounting import Discounting
from pricing.errors import PricingError
from pricing.history import History
from pricing.indices import Index, IndexKind
from pricing.instruments import Instruments
from pricing.value_dates import end_days, spot_date

# Ladders are central differences over this move in a quote: small enough to be the limit, large
# enough to leave float error behind.
BUMP = 1e-6
_NUDGE, _TOLERANCE, _LONGEST_STEP, _MOST_STEPS = 1e-7, 1e-12, 0.5, 60


@dataclass(frozen=True)
class Calibration:
    index: str
    tenors: tuple[Tenor, ...]
    quotes: Floats
    curve: Curve
    # The other indices whose curves this one was calibrated under.
    under: tuple[str, ...] = ()
    # FX quotes are the curve's own nodes, so there is nothing to solve.
    instruments: Instruments | None = None
    # Of the instruments' errors in the pillars' logarithms, inverted and transposed.
    inverse_jacobian: Floats | None = None

    def bumped(self, others: Curves) -> Curve:
        """Scenarios by (up, down) and tenor. An FX quote moves in proportion."""
        moves = np.array([BUMP, -BUMP])[:, None, None] * np.eye(len(self.quotes))
        if self.instruments is None:
            return replace(self.curve, logs=self.curve.logs + moves)
        return self.following(others, self.quotes + moves)

    def following(self, others: Curves, quotes: Floats | None = None) -> Curve:
        """The curve that still fits after a small move: one Newton step, exact to first order."""
        if self.instruments is None or self.inverse_jacobian is None:
            return self.curve
        curves = Moved({self.index: self.curve}, others)
        errors = self.instruments.errors(curves, self.quotes if quotes is None else quotes)
        return _stepped(self.curve, -errors @ self.inverse_jacobian)


def calibrate(
    index: Index,
    quoted: Mapping[str, float],
    history: History,
    others: Curves,
    discounting: Discounting | None,
) -> Calibration:
    tenors, quotes = _sorted(index, quoted)
    conventions, today = history.conventions, history.today
    if index.kind is IndexKind.FX:
        spot = np.array(to_day(spot_date(conventions, index.name, to_date(today))))
        days = np.array([end_days(conventions, index, spot, tenor) for tenor in tenors])
        _check_rising(index, ["", *map(str, tenors)], np.concatenate(([today - 1], days)))
        return Calibration(index.name, tenors, quotes, Curve(days, np.log(quotes), anchored=False))

    instruments = Instruments(index, tenors, history, discounting)
    inflation = index.kind is IndexKind.INFLATION
    anchor, level = history.latest_level(index) if inflation else (today, 1.0)
    days = np.concatenate(([anchor], instruments.pillars))
    _check_rising(index, ["what is already known", *map(str, tenors)], days)
    growth = np.log1p(np.concatenate(([0], quotes))) * (days - anchor) / 365
    guess = Curve(days, np.log(level) + (growth if inflation else -growth))
    curve, inverse = _solve(index, guess, instruments, quotes, others)
    under = {*(discounting.indices if discounting else ())} - {index.name}
    if under and index.settlement_index:
        under.add(index.settlement_index)
    return Calibration(
        index.name, tenors, quotes, curve, tuple(sorted(under)), instruments, inverse
    )


def _solve(
    index: Index, curve: Curve, instruments: Instruments, quotes: Floats, others: Curves
) -> tuple[Curve, Floats]:
    """Newton's method on all pillars at once; the nudged curves are scenarios of one pass."""
    nudges = _NUDGE * np.eye(len(quotes) + 1, len(quotes), k=-1)
    for _ in range(_MOST_STEPS):
        with np.errstate(all="ignore"):
            errors = instruments.errors(
                Moved({index.name: _stepped(curve, nudges)}, others), quotes
            )
        try:
            inverse = np.linalg.inv((errors[1:] - errors[0]) / _NUDGE)
        except np.linalg.LinAlgError:
            break
        step = -errors[0] @ inverse
        curve = _stepped(curve, np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))
        if np.abs(step).max() < _TOLERANCE:
            return curve, inverse
    raise PricingError(f"No curve fits the {index.name} quotes. Check them for a wrong figure.")


def _stepped(curve: Curve, steps: Floats) -> Curve:
    return replace(curve, logs=curve.logs + np.insert(steps, 0, 0, axis=-1))


def _sorted(index: Index, quoted: Mapping[str, float]) -> tuple[tuple[Tenor, ...], Floats]:
    pairs = sorted((Tenor.parse(tenor), float(quote)) for tenor, quote in quoted.items())
    for tenor, quote in pairs:
        if tenor == TERM or not (tenor.count or index.quotes_are_levels):
            raise PricingError(f"{index.name} cannot be quoted at {tenor}.")
        if not (0 if index.quotes_are_levels else -1) < quote < np.inf:
            raise PricingError(f"The {index.name} {tenor} quote, {quote}, is not possible.")
    return tuple(tenor for tenor, _ in pairs), np.array([quote for _, quote in pairs])


def _check_rising(index: Index, names: list[str], days: Ints) -> None:
    stalls = np.diff(days) <= 0
    if stalls.any():
        at = stalls.argmax()
        raise PricingError(
            f"The {index.name} {names[at + 1]} quote reaches no further than {names[at]}."
        )
