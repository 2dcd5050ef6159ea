"""What each kind of publication would say now."""

import json
from collections.abc import Callable
from datetime import date
from typing import Any

from backoffice.errors import Refusal
from compensation.models import Notice, Publication, Run
from compensation.readers import obstacles
from compensation.readers.allocations import position_in
from compensation.readers.close_outs import result_rows
from compensation.readers.elections import elected_codes
from compensation.readers.results import required_run
from compensation.readers.stages import Stage, Step
from compensation.rules.allocation_rows import portfolio_row

Kind = Publication.Kind
Content = tuple[date, list[dict[str, Any]]]


def content_of(notice: Notice, kind: str, today: date) -> Content:
    """Return the date that a publication of this kind would be as of, and its rows.

    It is refused if the run that the rows come from is missing or out of date.
    """
    return _CONTENT[kind](notice, today)


def is_out_of_date(publication: Publication) -> bool:
    """Say whether published participants, cap ranges or a final portfolio would differ today."""
    notice, kind = publication.notice, publication.kind
    if kind not in (Kind.PARTICIPANTS, Kind.CAP_RANGES, Kind.FINAL):
        return False
    try:
        _, rows = content_of(notice, kind, publication.as_of)
    except Refusal:
        return True
    return json.loads(json.dumps(rows, default=str)) != publication.rows


def _participants(notice: Notice, today: date) -> Content:
    bidders = notice.bidders.select_related("member").order_by("member__name")
    return today, [{"name": each.member.name, "lei": each.member.lei} for each in bidders]


def _cap_ranges(notice: Notice, today: date) -> Content:
    rows = [
        {"tenor": bucket.tenor, "up_to": band.up_to, "low_bp": band.low_bp, "high_bp": band.high_bp}
        for bucket in notice.risk.buckets
        for band in bucket.cap_ranges
    ]
    if not rows:
        raise Refusal(f"{notice} has no cap ranges. Amend it to add them.")
    return today, rows


def _portfolio(notice: Notice, run: Run) -> Content:
    rows = [
        {"tenor": bucket.tenor, **portfolio_row(position_in(run, bucket))}
        for bucket in notice.risk.buckets
    ]
    return date.fromisoformat(run.as_of), rows


def _indicative(notice: Notice, today: date) -> Content:
    run = notice.run_of(Step.INDICATIVE)
    elected = elected_codes(notice)
    if not run or run.notice_version != notice.version or run.details["elected"] != elected:
        raise Refusal("Make an indicative run first, on the present notice and elections.")
    return _portfolio(notice, run)


def _final(notice: Notice, today: date) -> Content:
    allocation = required_run(notice, Step.ALLOCATE)
    if not notice.has_reached(Stage.MIDS_FIXED):
        obstacles.refuse_if(obstacles.allocation_faults(notice))
    return _portfolio(notice, allocation)


def _results(notice: Notice, today: date) -> Content:
    if not notice.has_reached(Stage.CLEARED):
        raise Refusal(f"There are no results yet: {notice} has not been through clear.")
    return notice.valuation_date, list(result_rows(notice))


_CONTENT: dict[str, Callable[[Notice, date], Content]] = {
    Kind.PARTICIPANTS: _participants,
    Kind.CAP_RANGES: _cap_ranges,
    Kind.INDICATIVE: _indicative,
    Kind.INTERIM: _indicative,
    Kind.FINAL: _final,
    Kind.RESULTS: _results,
}
