"""What a close has left to a later one, for want of a fixing."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Awaited:
    """The payments that were put off or estimated, and the fixings that alignment projected."""

    contracts_waiting: int
    contracts_estimated: int
    projected_fixings: frozenset[tuple[str, date | None]]  # Each is an index and a date.

    def sentences(self) -> Iterator[str]:
        """Yield a sentence for staff on each thing that is awaited. On most days there is none."""
        if n := self.contracts_waiting:
            yield f"Payments on {n:,} contracts await a fixing, and go with the next close."
        if names := ", ".join(sorted(f"{name} for {day}" for name, day in self.projected_fixings)):
            yield f"Price alignment projects {names}, and is made up once that is published."
        if n := self.contracts_estimated:
            yield f"Payments on {n:,} contracts rest on a projected fixing, and will be made up."
