"""Day count fractions, as the ISDA definitions give them."""

import numpy as np

from pricing.choices import Choice
from pricing.dates.days import DAY_OF_MONTH, MONTH, MONTH_START, Floats, Ints, Mask, is_month_end


class DayCount(Choice):
    """A day count convention: how a period's dates become a fraction of a year.

    The values are FpML's where it has one. Other usual spellings, such as `A360`, are understood.
    """

    ACT_360 = "ACT/360"
    ACT_365_FIXED = "ACT/365.FIXED"
    ACT_ACT_ISDA = "ACT/ACT.ISDA"
    ACT_ACT_ICMA = "ACT/ACT.ICMA"
    THIRTY_360 = "30/360"
    THIRTY_E_360 = "30E/360"
    THIRTY_E_360_ISDA = "30E/360.ISDA"
    THIRTY_U_360 = "30U/360"
    BUS_252 = "BUS/252"
    ONE = "1/1"

    @classmethod
    def synonyms(cls) -> dict[str, str]:
        return {
            "A360": cls.ACT_360,
            "A365F": cls.ACT_365_FIXED,
            "ACT365": cls.ACT_365_FIXED,
            "ACT365F": cls.ACT_365_FIXED,
            "ACTACT": cls.ACT_ACT_ISDA,
            "ACTACTISMA": cls.ACT_ACT_ICMA,
            "BONDBASIS": cls.THIRTY_360,
            "30360BONDBASIS": cls.THIRTY_360,
            "EUROBONDBASIS": cls.THIRTY_E_360,
            "30360US": cls.THIRTY_U_360,
        }


DAY_BASIS = {DayCount.ACT_360: 360, DayCount.ACT_365_FIXED: 365, DayCount.BUS_252: 252}


def year_fractions(day_count: DayCount, start: Ints, end: Ints, ends_swap: Mask) -> Floats:
    """Return the fraction of a year from each start to its end.

    `ends_swap` marks final periods, which 30E/360.ISDA treats apart. BUS/252 needs a calendar and
    ACT/ACT.ICMA a schedule, so `dated_periods` works those two out itself.
    """
    if day_count in (DayCount.ACT_360, DayCount.ACT_365_FIXED):
        return (end - start) / DAY_BASIS[day_count]
    if day_count is DayCount.ONE:
        return np.ones(len(start))
    if day_count is DayCount.ACT_ACT_ISDA:
        return (MONTH[end] // 12 - MONTH[start] // 12) + (_of_year(end) - _of_year(start))
    first, last = _thirty_day_month(day_count, start, end, ends_swap)
    return (30 * (MONTH[end] - MONTH[start]) + last - first) / 360


def _of_year(days: Ints) -> Floats:
    january = MONTH[days] // 12 * 12
    return (days - MONTH_START[january]) / (MONTH_START[january + 12] - MONTH_START[january])


def _thirty_day_month(
    day_count: DayCount, start: Ints, end: Ints, ends_swap: Mask
) -> tuple[Ints, Ints]:
    """The days of the month that each 30/360 variant puts in place of the real ones."""
    first, last = np.minimum(DAY_OF_MONTH[start], 30), DAY_OF_MONTH[end]
    if day_count is DayCount.THIRTY_E_360:
        return first, np.minimum(last, 30)
    if day_count is DayCount.THIRTY_E_360_ISDA:
        last = np.where(_ends_february(end) & ~ends_swap, 30, np.minimum(last, 30))
        return np.where(_ends_february(start), 30, first), last
    if day_count is DayCount.THIRTY_U_360:
        last = np.where(_ends_february(start) & _ends_february(end), 30, last)
        first = np.where(_ends_february(start), 30, first)
    return first, np.where(first == 30, np.minimum(last, 30), last)


def _ends_february(days: Ints) -> Mask:
    return is_month_end(days) & (MONTH[days] % 12 == 1)
