"""Part 43 rounding and caps, which keep a trade's size from giving its parties away."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

from backoffice.errors import Refusal
from clearing.rules.money import round_to

SHIPPED_RULES = Path(__file__).with_name("part43.toml")
MILLION = 1_000_000


@dataclass(frozen=True)
class Caps:
    """The cap sizes of an asset class in some currencies or, if none is listed, in all of them.

    `sizes` pairs each longest tenor in days with its cap, in millions of dollars. `beyond` is the
    cap for any longer tenor. They apply from `start` on, and never to the `excepted` currencies.
    """

    asset_class: str
    currencies: frozenset[str]
    sizes: tuple[tuple[int, Decimal], ...]
    beyond: Decimal
    start: date = date.min
    excepted: frozenset[str] = frozenset()

    def fits(self, asset_class: str, currency: str, day: date) -> bool:
        """Say whether these caps apply to a trade in the asset class and currency on a day."""
        is_listed = not self.currencies or currency in self.currencies
        fits_currency = is_listed and currency not in self.excepted
        return asset_class == self.asset_class and fits_currency and day >= self.start

    def in_usd(self, days: int) -> Decimal:
        """Return the cap, in dollars, for a tenor in days."""
        return next((size for limit, size in self.sizes if days <= limit), self.beyond) * MILLION


@dataclass(frozen=True)
class RoundingAndCaps:
    """How notionals are shown. `rounding` pairs the start of each band with its unit."""

    rounding: tuple[tuple[Decimal, Decimal], ...]
    units_per_usd: Mapping[str, Decimal]
    caps: tuple[Caps, ...]

    def rounded(self, amount: Decimal) -> Decimal:
        """Round an amount to the unit of its band, but never to zero."""
        reached = [unit for start, unit in self.rounding if amount >= start]
        unit = reached[-1] if reached else self.rounding[0][1]
        return max(round_to(amount, unit), unit)

    def cap(
        self, asset_class: str, currency: str, days: int, day: date = date.max, against: str = ""
    ) -> Decimal:
        """Return the cap for a tenor in days, in the trade's currency, or refuse if none fits.

        It is the one in force on `day`, or else the latest. `against` is a forward's other
        currency, which picks the table where the first is the dollar.
        """
        named = against if against and currency == "USD" else currency
        table = next((caps for caps in self.caps if caps.fits(asset_class, named, day)), None)
        if table is None:
            raise Refusal(f"The tape's rules have no cap for {asset_class} in {currency}.")
        if currency == "USD":
            return table.in_usd(days)
        return self.rounded(table.in_usd(days) * self.units_per_usd.get(currency, 1))

    def shown(self, notional: Decimal, cap: Decimal) -> str:
        """Write a notional as the tape does: `32,000,000`, or `240,000,000+` from the cap up."""
        return f"{cap:,.0f}+" if notional >= cap else f"{min(self.rounded(notional), cap):,.0f}"


def read_rules(path: Path = SHIPPED_RULES) -> RoundingAndCaps:
    """Read a file like `part43.toml`. One that is unreadable or incomplete is refused."""
    try:
        data = tomllib.loads(path.read_text(encoding="utf-8-sig"), parse_float=Decimal)
        bands = sorted(
            (Decimal(band["from"]), _positive(band["step"])) for band in data["rounding"]
        )
        if not bands:
            raise ValueError("there are no rounding bands")
        rates = {code: _positive(rate) for code, rate in data.get("units_per_usd", {}).items()}
        return RoundingAndCaps(tuple(bands), rates, tuple(map(_caps, data["caps"])))
    except KeyError as error:
        raise Refusal(f"The tape's rules in {path} lack {error}.") from error
    except (OSError, ValueError, TypeError, ArithmeticError) as error:
        raise Refusal(f"The tape's rules in {path} cannot be read: {error}") from error


def _caps(table: dict) -> Caps:
    return Caps(
        table["asset_class"],
        frozenset(table.get("currencies", ())),
        tuple(sorted((int(days), _positive(size)) for days, size in table.get("sizes", ()))),
        _positive(table["beyond"]),
        _day(table.get("from", date.min)),
        frozenset(table.get("except", ())),
    )


def _day(value: object) -> date:
    if not isinstance(value, date) or isinstance(value, datetime):
        raise ValueError(f"{value!r} is not a date, written as 2024-10-07 with no quotes")
    return value


def _positive(value: int | Decimal) -> Decimal:
    if not isinstance(value, int | Decimal) or not value > 0:
        raise ValueError(f"{value!r} is not a positive number")
    return Decimal(value)
