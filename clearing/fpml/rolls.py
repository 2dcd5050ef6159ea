"""The day of the month on which a stream's periods roll."""

from datetime import date, timedelta

from clearing.fpml.nodes import Node
from pricing import TERM, Schedule

WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
DAYS = tuple(map(str, range(1, 31)))


def is_month_end(day: date) -> bool:
    return (day + timedelta(1)).day == 1


def months_between(start: date, end: date) -> int:
    return 12 * (end.year - start.year) + end.month - start.month


def share_a_roll(one: date, other: date, months: int) -> bool:
    """Whether the dates are a whole number of periods apart, one perhaps clipped by its month."""
    earlier_day = min(one, other, key=lambda day: day.day)
    return months_between(one, other) % months == 0 and (
        one.day == other.day or is_month_end(earlier_day)
    )


def stated_roll(node: Node | None, schedule: Schedule, effective: date, maturity: date) -> str:
    """The `rollConvention` as a schedule holds it. It is empty if the dates alone decide."""
    if node is None or node.text == "NONE" or schedule.frequency == TERM:
        return ""
    if node.text in WEEKDAYS:
        if WEEKDAYS[_anchor(schedule, effective, maturity).weekday()] != node.text:
            raise node.bad_value("is not the weekday of the swap's regular dates")
        return ""
    if node.text not in ("EOM", "IMM", "31", *DAYS):
        raise node.bad_value("is not supported, only a day, a weekday, EOM, IMM or NONE")
    return "EOM" if node.text == "31" else node.text


def _anchor(schedule: Schedule, effective: date, maturity: date) -> date:
    regular = schedule.last_regular_date or schedule.first_regular_date
    return regular or (effective if schedule.rolls_forward else maturity)
