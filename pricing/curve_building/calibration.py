"""From quotes to a curve, and from a move in quotes to the move in the curve."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.curve_building.instruments import Instruments
from pricing.curve_building.pillars import place_pillars
from pricing.curve_building.quote_sets import QuoteSet
from pricing.curves import Curve, CurveOverlay, Curves
from pricing.dates.days import Floats, to_day
from pricing.discounting import Discounting
from pricing.errors import PricingError
from pricing.history import History
from pricing.indices import IndexKind
from pricing.quotes.tenors import QuoteTenor, ShortDate

# Ladders are central differences over this move in a quote: small enough to be the limit, large
# enough to leave float error behind.
BUMP = 1e-6
# Newton's method works on the logarithms at the pillars. It finds slopes by nudging each, limits
# each correction, and stops when the corrections fall below the tolerance.
_NUDGE = 1e-7
_LARGEST_CORRECTION = 0.5
_TOLERANCE = 1e-12
_MOST_ITERATIONS = 60
# Quotes for the same days contradict each other when the curve between them misses one by more
# than this rate and also by this share of its notional; or, for FX, by this share of its level.
_RATE_MISS, _VALUE_MISS, _FX_MISS = 0.0025, 0.0001, 0.01


@dataclass(frozen=True)
class Calibration:
    """An index's fitted curve, with what is needed to move it when a quote moves."""

    index: str
    # The quotes that the curve depends on, in the order in which their instruments end.
    tenors: tuple[QuoteTenor, ...]
    quotes: Floats
    curve: Curve
    # By quote and pillar: how a pillar's logarithm follows an instrument's error, or an FX quote's.
    inverse_jacobian: Floats
    # The other indices whose curves this one was calibrated under.
    depends_on: tuple[str, ...] = ()
    # FX quotes are the curve's own nodes, so there is nothing to solve.
    instruments: Instruments | None = None
    # How its instruments are discounted, if they are.
    discounting: Discounting | None = None

    def bumped(self, others: Curves) -> Curve:
        """Return the curve with each quote in turn moved up and down by `BUMP`.

        Its scenario axes are the direction and then the tenor. An FX quote moves in proportion.
        """
        moves = np.array([BUMP, -BUMP])[:, None, None] * np.eye(len(self.quotes))
        if self.instruments is None:
            return replace(self.curve, logs=self.curve.logs + moves @ self.inverse_jacobian)
        return self.refitted(others, self.quotes + moves)

    def refitted(self, others: Curves, quotes: Floats | None = None) -> Curve:
        """Return the curve that fits again after a small move in other curves or in its quotes.

        It takes one iteration of Newton's method, which is exact to first order.
        """
        if self.instruments is None:
            return self.curve
        curves = CurveOverlay({self.index: self.curve}, others)
        errors = self.instruments.errors(curves, self.quotes if quotes is None else quotes)
        return _with_pillars_moved(self.curve, -errors @ self.inverse_jacobian)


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
        _check_agreement(quotes, instruments, CurveOverlay({index.name: curve}, others))
    depends_on = {*(discounting.indices if discounting else ())} - {index.name}
    if depends_on and index.settlement_index:
        depends_on.add(index.settlement_index)
    return Calibration(
        index.name,
        quotes.tenors,
        quotes.values,
        curve,
        inverse,
        tuple(sorted(depends_on)),
        instruments,
        discounting,
    )


def _through_forwards(quotes: QuoteSet) -> Calibration:
    """Draw an FX curve through its outright forwards, averaging those for one value date.

    An ON or TN quote is dropped if another quote has the same value date.
    """
    ends = np.array([to_day(forward.end) for forward in quotes.dates])
    early = np.array([tenor in (ShortDate.ON, ShortDate.TN) for tenor in quotes.tenors])
    kept = ~(early & np.isin(ends, ends[~early]))
    quotes, ends = quotes.only(kept), ends[kept]
    days = np.unique(ends)
    ties = ends[:, None] == days
    shares, logs = ties / ties.sum(axis=0), np.log(quotes.values)
    curve = Curve(days, logs @ shares, anchored=False)
    if (far := np.abs(curve.logs_at(ends) - logs) > _FX_MISS).any():
        raise quotes.contradiction(ends == ends[far.argmax()])
    return Calibration(quotes.index.name, quotes.tenors, quotes.values, curve, shares)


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
    """Fit all the pillars at once by Newton's method, or return None if that does not converge.

    It returns the curve and the inverse Jacobian, by quote and pillar.
    """
    index = quotes.index
    inflation = index.kind is IndexKind.INFLATION
    anchor, level = history.latest_level(index) if inflation else (history.today, 1.0)
    pillars = place_pillars(anchor, instruments.dates, keep_lags=quotes.first_reading)
    days = np.concatenate(([anchor], pillars.days))
    rates = np.interp(days, np.maximum.accumulate(instruments.dates.last_relevant), quotes.values)
    growth = np.log1p(rates) * (days - anchor) / 365
    curve = Curve(days, np.log(level) + (growth if inflation else -growth))
    # The first scenario is the curve as it stands, and each of the others nudges one pillar.
    nudges = _NUDGE * np.eye(len(days), len(pillars.days), k=-1)
    for _ in range(_MOST_ITERATIONS):
        with np.errstate(all="ignore"):
            nudged = CurveOverlay({index.name: _with_pillars_moved(curve, nudges)}, others)
            errors = instruments.errors(nudged, quotes.values) @ pillars.weights
        if not np.isfinite(errors).all():
            break
        try:
            inverse = np.linalg.inv((errors[1:] - errors[0]) / _NUDGE)
        except np.linalg.LinAlgError:
            break
        correction = -errors[0] @ inverse
        curve = _with_pillars_moved(
            curve, np.clip(correction, -_LARGEST_CORRECTION, _LARGEST_CORRECTION)
        )
        if np.abs(correction).max() < _TOLERANCE:
            return curve, pillars.weights @ inverse
    return None


def _with_pillars_moved(curve: Curve, moves: Floats) -> Curve:
    """Add `moves` to the logarithms at the pillars. The anchor stays where it is."""
    return replace(curve, logs=curve.logs + np.insert(moves, 0, 0, axis=-1))


def _first_failure(
    quotes: QuoteSet, history: History, others: Curves, discounting: Discounting | None
) -> int:
    """The place of the first quote that cannot be fitted together with all those before it."""

    def fails(place: int) -> bool:
        some = quotes.only(np.arange(len(quotes)) <= place)
        return not _solve(some, _instruments(some, history, discounting), history, others)

    return next(place for place in range(len(quotes)) if fails(place))


def _check_agreement(quotes: QuoteSet, instruments: Instruments, curves: Curves) -> None:
    """Refuse quotes that cover the same days, if the curve misses them by too much."""
    errors = instruments.errors(curves, quotes.values)
    at_limit = instruments.errors(curves, quotes.values + _RATE_MISS) - errors
    beyond = np.abs(errors) > np.abs(at_limit)
    if (beyond & (np.abs(errors) > _VALUE_MISS)).any():
        raise quotes.contradiction(np.abs(errors) > np.abs(at_limit) / 2)
