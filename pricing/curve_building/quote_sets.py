"""One index's quotes of one day, in order, and the words for what is wrong with them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress

import numpy as np

from pricing.conventions import Conventions
from pricing.dates.days import Floats, Mask
from pricing.errors import PricingError
from pricing.indices import Index
from pricing.quotes.dates import QuoteDates, quote_dates
from pricing.quotes.tenors import QuoteTenor, suited_tenor, tenor_length

_STANDS_OUT = 0.01  # How much further from the median than the failing rate a suspect one is.
_REMEDY = "Find the wrong figure, and load that quote again with the right one."


@dataclass(frozen=True, eq=False)
class QuoteSet:
    """One index's quotes on one day, in the order in which their instruments end. Never empty."""

    index: Index
    day: date
    tenors: tuple[QuoteTenor, ...]
    dates: tuple[QuoteDates, ...]
    # Rates as fractions, or FX outrights.
    values: Floats
    # See `pricing.curve_building.first_reading`.
    first_reading: bool = False

    @classmethod
    def read(
        cls, conventions: Conventions, index: Index, day: date, quoted: Mapping[str, float]
    ) -> "QuoteSet":
        """Check the quotes, given by tenor, and leave out those for periods that are over."""
        rows = []
        for text, value in quoted.items():
            tenor = suited_tenor(index, text)
            if not (0 if index.quotes_are_levels else -1) < float(value) < np.inf:
                raise PricingError(
                    f"The {index.name} {tenor} quote, {value}, is not possible. "
                    f"Load the right figure for {day}."
                )
            rows.append((tenor, quote_dates(conventions, index, day, tenor), float(value)))
        rows.sort(key=lambda row: (row[1].end, tenor_length(row[0], day), str(row[0])))
        tenors, dates, values = zip(*rows, strict=True)
        # An FX outright for value today still counts, but a rate up to today does not.
        is_live = [d.end > day or (d.end == day and index.quotes_are_levels) for d in dates]
        return cls(index, day, tenors, dates, np.array(values)).only(np.array(is_live))

    def __len__(self) -> int:
        return len(self.tenors)

    def only(self, kept: Mask) -> "QuoteSet":
        """Return the quotes that are `kept`, or raise `PricingError` if that leaves none."""
        if not kept.any():
            raise PricingError(
                f"Every {self.index.name} quote for {self.day} is for a period that is over or "
                f"already fixed: {', '.join(map(str, self.tenors))}. Load a longer one."
            )
        tenors, dates = tuple(compress(self.tenors, kept)), tuple(compress(self.dates, kept))
        return replace(self, tenors=tenors, dates=dates, values=self.values[kept])

    def begun(self) -> QuoteTenor | None:
        """The first quote whose period started before the day, if any did."""
        return next(compress(self.tenors, (each.start < self.day for each in self.dates)), None)

    def no_fit(self, place: int) -> PricingError:
        """The error for a fit that fails at this quote, though an earlier one may be to blame."""
        apart = np.abs(self.values[: place + 1] - np.median(self.values))
        odd, suspect = int(apart.argmax()), ""
        if apart[odd] > apart[place] + _STANDS_OUT:
            suspect = f", and {self._listed([odd])} stands out before it"
        return PricingError(
            f"No curve fits the {self.index.name} quotes for {self.day}: "
            f"the fit fails at {self._listed([place])}{suspect}. {_REMEDY}"
        )

    def contradiction(self, involved: Mask) -> PricingError:
        """The error for quotes that cover the same days at values too far apart to average."""
        *earlier, last = places = np.flatnonzero(involved).tolist()
        others = " and ".join(str(self.tenors[place]) for place in earlier) or "the others"
        return PricingError(
            f"The {self.index.name} {self.tenors[last]} quote reaches no further than {others} on "
            f"{self.day}, yet they disagree: {self._listed(places)}. {_REMEDY}"
        )

    def _listed(self, places: Iterable[int]) -> str:
        scale, unit = (1, "") if self.index.quotes_are_levels else (100, "%")
        return ", ".join(f"{self.tenors[p]} ({self.values[p] * scale:.8g}{unit})" for p in places)
