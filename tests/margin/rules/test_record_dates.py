import numpy as np
import pytest

from margin.rules.record_dates import NOT_YET, Horizon, Timeline

# Days 10 and 11 were closed, the calendar changed on day 12, and day 13 is being closed.
TIMELINE = Timeline(13, (12,), (Horizon(10, 11), Horizon(11, 12), Horizon(13, 16)))


@pytest.mark.parametrize(
    ("was", "now", "record"),
    [
        (11, 11, 11),
        (13, 13, 13),  # Its eve was skipped.
        (16, 16, 14),  # It is due after the weekend.
        (17, 17, NOT_YET),
        (12, 17, 12),  # It moved on after it was posted.
        (13, 17, NOT_YET),
        (13, 11, 12),  # It moved into the past, which was learnt on day 12.
    ],
)
def test_a_record_date_that_has_come_stays(was, now, record):
    assert TIMELINE.record_dates(np.array([[was], [now]])).tolist() == [record]


def test_a_payment_that_moved_on_during_its_day_was_not_due_that_evening():
    dates = np.array([[11, 12, 13], [13, 13, 12]])
    assert TIMELINE.were_due(dates, by=12).tolist() == [True, False, True]
    assert TIMELINE.were_due(dates, by=11).tolist() == [True, False, False]
