"""From quotes to a curve, and from a move in quotes to the move in the curve."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.curves import Curve, Curves, Moved
from pricing.dates.days import Floats, to_day
from pricing.discounting import Discounting
from pricing.errors import PricingError
from pricing.history import History
from pricing.indices import IndexKind
from pricing.instruments import Instruments
from pricing.pillars import place_pillars
from pricing.quote_sets import QuoteSet
from pricing.quote_tenors import QuoteTenor, ShortDate

# Ladders are central differences over this move in a quote: small enough to be the limit, large
# enough to leave float error behind.
BUMP = 1e-6
_NUDGE, _TOLERANCE, _LONGEST_STEP, _MOST_STEPS = 1e-7, 1e-12, 0.5, 60
# Quotes for the same days contradict each other when the curve between them misses one by more
# than this rate and also by this share of its notional; or, for FX, by this share of its level.
_RATE_MISS, _VALUE_MISS, _FX_MISS = 0.0025, 0.0001, 0.01


@dataclass(frozen=True)
class Calibration:
    index: str
    # The quotes that the curve depends on, by their ends.
    tenors: tuple[QuoteTenor, ...]
    quotes: Floats
    curve: Curve
    # By quote and pillar: how a pillar's logarithm follows an instrument's error, or an FX quote's.
    inverse_jacobian: Floats
    # The other indices whose curves this one was calibrated under.
    under: tuple[str, ...] = ()
    # FX quotes are the curve's own nodes, so there is nothing to solve.
    instruments: Instruments | None = None

    def bumped(self, others: Curves) -> Curve:
        """Scenarios by (up, down) and tenor. An FX quote moves in proportion."""
        moves = np.array([BUMP, -BUMP])[:, None, None] * np.eye(len(self.quotes))
        if self.instruments is None:
            return replace(self.curve, logs=self.curve.logs + moves @ self.inverse_jacobian)
        return self.following(others, self.quotes + moves)

    def following(self, others: Curves, quotes: Floats | None = None) -> Curve:
        """The curve that still fits after a small move: one Newton step, exact to first order."""
        if self.instruments is None:
            return self.curve
        curves = Moved({self.index: self.curve}, others)
        errors = self.instruments.errors(curves, self.quotes if quotes is None else quotes)
        return _stepped(self.curve, -errors @ self.inverse_jacobian)


def calibrate(
    quotes: QuoteSet, history: History, others: Curves, discounting: Discounting | None
) -> Calibration:
    """Fit an index's curve to its quotes, or raise a `PricingError` that names the one at fault."""
    index = quotes.index
    if index.kind is IndexKind.FX:
        return _through_forwards(quotes)
    instruments = _instruments(quotes, history, discounting)
    if instruments.is_fixed.any():
        quotes = quotes.only(~instruments.is_fixed)
        instruments = _instruments(quotes, history, discounting)
    solved = _solve(quotes, instruments, history, others)
    if not solved and quotes.first_reading:
        return calibrate(replace(quotes, first_reading=False), history, others, discounting)
    if not solved:
        raise quotes.no_fit(_first_failure(quotes, history, others, discounting))
    curve, inverse = solved
    if len(curve.dates) < len(quotes):
        _check_agreement(quotes, instruments, Moved({index.name: curve}, others))
    under = {*(discounting.indices if discounting else ())} - {index.name}
    if under and index.settlement_index:
        under.add(index.settlement_index)
    return Calibration(
        index.name, quotes.tenors, quotes.figures, curve, inverse, tuple(sorted(under)), instruments
    )


def _through_forwards(quotes: QuoteSet) -> Calibration:
    """Forwards for one value date are averaged. A short date that falls on another's gives way."""
    ends = np.array([to_day(forward.end) for forward in quotes.dates])
    early = np.array([tenor in (ShortDate.ON, ShortDate.TN) for tenor in quotes.tenors])
    kept = ~(early & np.isin(ends, ends[~early]))
    quotes, ends = quotes.only(kept), ends[kept]
    days = np.unique(ends)
    ties = ends[:, None] == days
    shares, logs = ties / ties.sum(axis=0), np.log(quotes.figures)
    curve = Curve(days, logs @ shares, anchored=False)
    if (far := np.abs(curve.logs_at(ends) - logs) > _FX_MISS).any():
        raise quotes.contradiction(ends == ends[far.argmax()])
    return Calibration(quotes.index.name, quotes.tenors, quotes.figures, curve, shares)


def _instruments(
    quotes: QuoteSet, history: History, discounting: Discounting | None
) -> Instruments:
    try:
        return Instruments(quotes, history, discounting)
    except PricingError as error:
        if begun := quotes.begun():
            raise PricingError(
                f"{error} The {quotes.index.name} {begun} quote for {quotes.day} is for a period "
                "that has begun, so load the fixings since it did."
            ) from error
        raise


def _solve(
    quotes: QuoteSet, instruments: Instruments, history: History, others: Curves
) -> tuple[Curve, Floats] | None:
    """Newton's method on all pillars at once; the nudged curves are scenarios of one pass."""
    index = quotes.index
    inflation = index.kind is IndexKind.INFLATION
    anchor, level = history.latest_level(index) if inflation else (history.today, 1.0)
    pillars = place_pillars(anchor, instruments.reach, keep_lags=quotes.first_reading)
    days = np.concatenate(([anchor], pillars.days))
    rates = np.interp(days, np.maximum.accumulate(instruments.reach.last_relevant), quotes.figures)
    growth = np.log1p(rates) * (days - anchor) / 365
    curve = Curve(days, np.log(level) + (growth if inflation else -growth))
    nudges = _NUDGE * np.eye(len(days), len(pillars.days), k=-1)
    for _ in range(_MOST_STEPS):
        with np.errstate(all="ignore"):
            nudged = Moved({index.name: _stepped(curve, nudges)}, others)
            errors = instruments.errors(nudged, quotes.figures) @ pillars.weights
        if not np.isfinite(errors).all():
            break
        try:
            inverse = np.linalg.inv((errors[1:] - errors[0]) / _NUDGE)
        except np.linalg.LinAlgError:
            break
        step = -errors[0] @ inverse
        curve = _stepped(curve, np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))
        if np.abs(step).max() < _TOLERANCE:
            return curve, pillars.weights @ inverse
    return None


def _stepped(curve: Curve, steps: Floats) -> Curve:
    return replace(curve, logs=curve.logs + np.insert(steps, 0, 0, axis=-1))


def _first_failure(
    quotes: QuoteSet, history: History, others: Curves, discounting: Discounting | None
) -> int:
    """The place of the first quote that cannot be fitted together with all those before it."""

    def fails(place: int) -> bool:
        some = quotes.only(np.arange(len(quotes)) <= place)
        return not _solve(some, _instruments(some, history, discounting), history, others)

    return next(place for place in range(len(quotes)) if fails(place))


def _check_agreement(quotes: QuoteSet, instruments: Instruments, curves: Curves) -> None:
    errors = instruments.errors(curves, quotes.figures)
    at_limit = instruments.errors(curves, quotes.figures + _RATE_MISS) - errors
    beyond = np.abs(errors) > np.abs(at_limit)
    if (beyond & (np.abs(errors) > _VALUE_MISS)).any():
        raise quotes.contradiction(np.abs(errors) > np.abs(at_limit) / 2)
