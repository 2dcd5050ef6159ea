"""Windows, versions, manifest errors and contingencies."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction

from auctions.models import Auction, Message, Submission
from auctions.operations import bidders, bidding, further_rounds, windows
from auctions.readers import outcomes, submissions, timetable
from backoffice.errors import Conflict, Refusal
from backoffice.verification import breaches
from clearing.models import Member
from clearing.operations.business_days import open_day
from compensation.operations import clear, compensate, fix_mids
from compensation.readers import recomputing
from tests.compensation import events
from tests.compensation.events import CODE, auction, bid, live, run_out, window
from tests.support import books
from tests.support.processes import wait_until


@pytest.fixture
def ready(house):
    events.issue()
    return events.advance("mids-fixed")


def result(tenor="5Y"):
    row = next(row for row in events.export("auction-results") if row["tenor"] == tenor)
    return Decimal(row["fill_pct"]), row["clearing_price_bp"] and Decimal(row["clearing_price_bp"])


def test_one_member_of_a_group_registers_by_the_cutoff(house):
    events.amend(bidders=("ALPHA",))
    programme, members = events.notice().programme, Member.objects.in_bulk(field_name="code")
    members["DELTA"].group = "ALPHA"
    with pytest.raises(Conflict, match="affiliate ALPHA already bids"):
        bidders.register(programme, members["DELTA"])
    first = bidders.register(programme, members["BETA"])
    open_day(events.VALUATION)
    assert bidders.register(programme, members["BETA"]) == first
    with pytest.raises(Refusal, match="register by 2020-10-14"):
        bidders.register(programme, members["GAMMA"])


def test_the_clock_opens_and_closes_a_window_though_no_job_has_run(ready):
    windows.schedule([auction()], *window(starts_in=5))
    with pytest.raises(Conflict, match="opens at"):
        bid(auction(), "ALPHA", {"all": 2})
    on = live()
    bid(on, "ALPHA", {"all": 2})
    with pytest.raises(Refusal, match="closes at"):
        clear.run(CODE)
    with pytest.raises(Refusal, match="has started"):
        live()
    with pytest.raises(Refusal, match="has a window"):
        events.load_bids(("5Y", "ALPHA", "all", 2))
    run_out(on)
    for prices in ({"all": 3}, {}):
        with pytest.raises(Conflict, match="not open: closed"):
            bid(on, "ALPHA", prices)
    with pytest.raises(Refusal, match="cannot be extended"):
        windows.extend(on, timedelta(minutes=5))
    windows.keep_time()
    windows.keep_time()
    assert Message.objects.filter(subject="5Y close-out auction closed").count() == 3
    clear.run(CODE, ["5Y"])
    assert (result(), events.notice().stage) == ((100, 2), "mids-fixed")


def test_every_version_is_kept_and_an_amendment_loses_its_place_in_time(ready):
    on = live()
    bid(on, "ALPHA", {"all": 1})
    bid(on, "BETA", {"all": 2})
    bid(on, "ALPHA", {"all": 2})
    bid(on, "BETA", {"all": "2.0"})  # The same prices: not a new version.
    bid(on, "GAMMA", {"all": 3})
    bid(on, "GAMMA", {})
    closes_at = on.closes_at
    windows.extend(on, timedelta(minutes=5))
    assert auction().closes_at == closes_at + timedelta(minutes=5)
    run_out(on)
    clear.run(CODE)
    assert outcomes.result_for(auction(), "BETA") == outcomes.OwnResult("won", 100, 2)
    report = [r for r in events.export("auction-bids") if r["auction"] == "close-out"]
    assert [(r["member"], r["version"], r["status"]) for r in report] == [
        ("ALPHA", "1", "superseded"),
        ("BETA", "1", "final"),
        ("ALPHA", "2", "final"),
        ("GAMMA", "1", "superseded"),
        ("GAMMA", "2", "withdrawal"),
    ]
    told = Message.objects.filter(subject__startswith="Your result")
    assert told.get(member__code="BETA").text.startswith("You won 100% of the net at 2 bp")
    assert told.get(member__code="ALPHA").text == "You won nothing."
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Submission.objects.update(sealed_prices={})


@pytest.mark.parametrize(("ruled", "price"), [(False, 250), (True, 2)])
def test_a_flagged_price_counts_unless_it_is_disregarded_after_the_close(ready, ruled, price):
    on = live()
    sound = bid(on, "ALPHA", {"all": 2})
    suspect = bid(on, "BETA", {"10": "2.5", "all": 250})
    assert Submission.objects.get(pk=suspect.pk).unsealed == {"all": 250}
    assert Message.objects.get(subject__startswith="Check your prices").member.code == "BETA"
    with pytest.raises(Refusal, match="may correct it until"):
        bidding.disregard(suspect, "A misplaced decimal point.")
    run_out(on)
    with pytest.raises(Refusal, match="so it is firm"):
        bidding.disregard(sound, "Too dear.")
    if ruled:
        bidding.disregard(suspect, "A misplaced decimal point.")
    clear.run(CODE)
    assert result() == (100, price)


def test_a_bucket_that_drew_no_price_is_split_and_each_lot_clears_alone(ready):
    on, other = live(), live(tenor="10Y")
    bid(on, "ALPHA", {"all": -9})  # Beyond the cap.
    bid(other, "ALPHA", {"10": 3})
    with pytest.raises(Refusal, match="window that has closed"):
        further_rounds.hold_further_round(on, *window())
    run_out(on, other)
    with pytest.raises(Refusal, match="drew a valid price"):
        further_rounds.hold_further_round(other, *window())
    first, second = further_rounds.hold_further_round(on, *window(), lots=2)
    bid(first, "BETA", {"all": 2})
    bid(second, "BETA", {"10": 3, "25": 1})
    run_out(first, second)
    clear.run(CODE)
    compensate.run(CODE)
    # Half at 2, and a quarter of the other half at 1.
    assert result() == (Decimal("62.5"), Decimal("1.8"))
    [won] = [r for r in events.export("pairs") if (r["tenor"], r["origin"]) == ("5Y", "auction")]
    assert Decimal(won["notional"]) == on.size * Decimal("0.625")
    assert breaches() == []
    assert "agrees" in recomputing.recompute(CODE)


def test_a_close_out_waits_for_the_mids_and_a_missed_window_is_set_again(house):
    events.issue()
    events.advance("go")
    quoting = live("mid")
    with pytest.raises(Refusal, match="before mid-setting ends"):
        live()
    run_out(quoting)
    [quoting] = further_rounds.hold_further_round(quoting, *window())
    bid(quoting, "ALPHA", {"bid": 2, "offer": 5})
    run_out(quoting)
    on = live()
    with pytest.raises(Conflict, match="not open: waiting"):
        bid(on, "ALPHA", {"all": 2})
    run_out(on)
    assert "5Y 3.5," in fix_mids.run(CODE)
    with pytest.raises(Refusal, match="window passed before"):
        clear.run(CODE)
    assert bid(live(), "ALPHA", {"all": 2}).version == 1


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([("5Y", "DELTA", "all", 2)], "DELTA is not a registered bidder"),
        ([("7Y", "BETA", "all", 2)], "no 7Y bucket"),
        ([("5Y", "BETA", 25, 2)], "leave no gaps"),
        ([("5Y", "BETA", 10, 2), ("5Y", "BETA", 25, 3)], "may not rise"),
        ([("5Y", "BETA", 10, 2), ("5Y", "BETA", 10, 1)], "another price"),
    ],
)
def test_a_bad_file_of_bids_loads_nothing(ready, rows, reason):
    with pytest.raises(Refusal, match=reason):
        events.load_bids(("10Y", "ALPHA", "all", 2), *rows)
    assert not Submission.objects.filter(auction__kind="close-out").exists()


def test_a_later_file_adds_to_a_bid_until_the_auction_is_decided(ready):
    events.load_bids(("5Y", "BETA", 10, 2))
    loaded = events.load_bids(("5Y", "BETA", "10%", 2), ("5Y", "BETA", 25, 1))
    assert (loaded.added, loaded.skipped) == (1, 1)
    clear.run(CODE)
    assert result() == (25, 1)
    with pytest.raises(Refusal, match="has been decided"):
        events.load_bids(("5Y", "BETA", 50, 1))


def in_thread(pool, function):
    def run():
        try:
            return function()
        finally:
            connection.close()

    return pool.submit(run)


def test_bids_racing_the_close_are_acknowledged_and_counted_or_refused(transactional_db):
    books.open_house()
    events.issue()
    events.advance("mids-fixed")
    on = live()

    def keep_bidding(member):
        acknowledged = None
        for step in range(bidding.MOST_VERSIONS):
            try:
                acknowledged = bid(on, member, {"10": 1 + Decimal(step) / 1000})
            except Conflict:
                return acknowledged
            time.sleep(0.05)
        raise AssertionError("The window never closed")

    @transaction.atomic
    def commit_after_the_close():
        """Taken in time, and slow to commit: without the lock, `clear` would miss it."""
        acknowledged = bid(on, "GAMMA", {"10": 3})
        wait_until(lambda: timetable.clock() > auction().closes_at + timedelta(seconds=1))
        return acknowledged

    with ThreadPoolExecutor(3) as pool:
        racers = [in_thread(pool, lambda m=m: keep_bidding(m)) for m in ("ALPHA", "BETA")]
        wait_until(lambda: len(submissions.standing(on)) == 2)
        Auction.objects.filter(pk=on.pk).update(closes_at=timetable.clock() + timedelta(seconds=3))
        racers.append(in_thread(pool, commit_after_the_close))
        wait_until(lambda: timetable.clock() >= auction().closes_at)
        clear.run(CODE)
        acknowledged = [racer.result() for racer in racers]
    assert set(submissions.standing(auction())) == set(acknowledged)
    assert result() == (30, min(each.prices["10"] for each in acknowledged))
    assert not on.submissions.filter(received_at__gte=auction().closes_at).exists()
