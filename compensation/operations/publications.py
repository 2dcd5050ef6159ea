"""What the whole market is told, and when."""

import json
from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.utils import timezone

from auctions.operations.messages import clock_time
from backoffice import audit
from backoffice.errors import Refusal
from compensation.models import Notice, Publication, Run
from compensation.operations import go, runs
from compensation.operations.runs import Stage, Step
from compensation.operations.storing import position_in
from compensation.readers.auction_figures import position_figures, result_rows

Kind = Publication.Kind
Content = tuple[date, list[dict[str, Any]]]


@transaction.atomic
def prepare(code: str, kind: str, publish_at: datetime | None = None) -> Publication:
    """Fix the figures now, to appear at `publish_at` or else as soon as they may."""
    notice, today = runs.hold(code)
    notice.require_swaps()
    if notice.stage == Stage.POSTPONED:
        raise Refusal(f"{notice} is postponed. Amend it with new dates first.")
    as_of, rows = _CONTENT[kind](notice, today)
    earliest = timezone.now()
    if kind == Kind.RESULTS:
        day = runs.required(notice, Step.CLEAR).business_date
        close = timezone.make_aware(datetime.combine(day, notice.risk.market_close))
        if publish_at and publish_at < close:
            raise Refusal(f"Results wait until the market closes, at {clock_time(close)}.")
        earliest = max(earliest, close)
    runs.withdraw_embargoed(notice, kind)
    publication = notice.publications.create(
        kind=kind,
        as_of=as_of,
        rows=rows,
        publish_at=max(publish_at or earliest, earliest),
        prepared_by=audit.actor_name(),
    )
    audit.record("publication.prepared", publication, notice=code, at=publication.publish_at)
    return publication


@transaction.atomic
def withdraw(code: str, kind: str) -> None:
    notice, _ = runs.hold(code)
    if not notice.publications.embargoed().filter(kind=kind).exists():
        raise Refusal("It has been published already. Publish a correction instead.")
    runs.withdraw_embargoed(notice, kind)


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
        {"tenor": bucket.tenor, **position_figures(position_in(run, bucket))}
        for bucket in notice.risk.buckets
    ]
    return date.fromisoformat(run.inputs["day"]), rows


def _indicative(notice: Notice, today: date) -> Content:
    run = notice.run_of(Step.INDICATIVE)
    if not run or (run.notice_version, run.figures["elected"]) != (
        notice.version,
        runs.elected(notice),
    ):
        raise Refusal("Make an indicative run first, on the present notice and elections.")
    return _portfolio(notice, run)


def _final(notice: Notice, today: date) -> Content:
    allocation = runs.required(notice, Step.ALLOCATE)
    if not notice.has_reached(Stage.MIDS_FIXED):
        runs.refuse_if([runs.rerun_obstacle(notice, Step.ALLOCATE), *go.cap_breaches(notice)])
    return _portfolio(notice, allocation)


def _results(notice: Notice, today: date) -> Content:
    if not notice.has_reached(Stage.CLEARED):
        raise Refusal(f"There are no results yet: {notice} has not been through clear.")
    return notice.valuation_date, list(result_rows(notice))


def is_out_of_date(publication: Publication) -> bool:
    """Whether participants, ranges or a final portfolio would read differently today."""
    notice, kind = publication.notice, publication.kind
    if kind not in (Kind.PARTICIPANTS, Kind.CAP_RANGES, Kind.FINAL):
        return False
    try:
        _, rows = _CONTENT[kind](notice, publication.as_of)
    except Refusal:
        return True
    return json.loads(json.dumps(rows, default=str)) != publication.rows


_CONTENT: dict[str, Callable[[Notice, date], Content]] = {
    Kind.PARTICIPANTS: _participants,
    Kind.CAP_RANGES: _cap_ranges,
    Kind.INDICATIVE: _indicative,
    Kind.INTERIM: _indicative,
    Kind.FINAL: _final,
    Kind.RESULTS: _results,
}
