"""What opening a later day passes over, and whether that may be a slip."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

MOST_BUSINESS_DAYS_ON = 10
MOST_DAYS_NAMED = 10


@dataclass(frozen=True)
class DayJump:
    """A move of the business date from `start`, which is None in a house that has no date yet."""

    start: date | None
    end: date
    is_business_day: bool
    # The business days between the two dates.
    skipped: Sequence[date] = ()

    @property
    def doubts(self) -> list[str]:
        """A sentence for each reason to think that the new date was mistyped."""
        doubts = []
        if not self.is_business_day:
            doubts.append(f"{self.end:%A} {self.end} is not a business day of the house.")
        if (days_on := len(self.skipped) + self.is_business_day) > MOST_BUSINESS_DAYS_ON:
            doubts.append(f"{self.end} is {days_on:,} business days after {self.start}.")
        return doubts

    @property
    def question(self) -> str:
        """What staff should know before they confirm the move."""
        effect = "It is the house's first business date."
        if self.start:
            count = len(self.skipped)
            days = "1 business day" if count == 1 else f"{count:,} business days"
            effect = f"This leaves {self.start} unclosed and skips {days}."
        return " ".join([*self.doubts, effect, "The business date only moves forward."])

    @property
    def outcome(self) -> str:
        """What staff are told once the move is made."""
        sentences = [f"Opened {self.end}.", *self.doubts]
        if self.start:
            days = [self.start, *self.skipped]
            named = ", ".join(map(str, days))
            if len(days) > MOST_DAYS_NAMED:
                named = f"{len(days):,} business days, from {days[0]} to {days[-1]}"
            sentences.append(f"Passed over without a close: {named}.")
            sentences.append("What falls due in that time is paid late, by the next close.")
        return " ".join(sentences)
