"""What the whole market is told, and when."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from auctions.readers.timetable import clock_time
from backoffice import audit
from backoffice.errors import Refusal
from compensation.models import Notice, Publication
from compensation.operations import steps
from compensation.readers.publications import content_of
from compensation.readers.results import required_run
from compensation.readers.stages import Stage, Step

Kind = Publication.Kind


@transaction.atomic
def prepare(code: str, kind: str, publish_at: datetime | None = None) -> Publication:
    """Fix a publication's rows now, to appear at `publish_at` or else as soon as they may.

    It replaces any of its kind that is still waiting. Auction results cannot appear before the
    market closes, and a notice that is postponed or gives cash only is refused.
    """
    notice, today = steps.hold(code)
    notice.require_swaps()
    if notice.stage == Stage.POSTPONED:
        raise Refusal(f"{notice} is postponed. Amend it with new dates first.")
    as_of, rows = content_of(notice, kind, today)
    earliest = timezone.now()
    if kind == Kind.RESULTS:
        day = required_run(notice, Step.CLEAR).business_date
        close = timezone.make_aware(datetime.combine(day, notice.risk.market_close))
        if publish_at and publish_at < close:
            raise Refusal(f"Results wait until the market closes, at {clock_time(close)}.")
        earliest = max(earliest, close)
    withdraw_embargoed(notice, kind)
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
    """Stop the waiting publication of one kind from appearing. Refuse if none is waiting."""
    notice, _ = steps.hold(code)
    if not notice.publications.embargoed().filter(kind=kind).exists():
        raise Refusal("It has been published already. Publish a correction instead.")
    withdraw_embargoed(notice, kind)


def withdraw_embargoed(notice: Notice, *kinds: str) -> None:
    """Withdraw a notice's publications of these kinds, or of all, that have not yet appeared.

    Whatever overtakes their rows calls this, so that they do not go out at their set time.
    """
    waiting = notice.publications.embargoed().filter(kind__in=kinds or Publication.Kind.values)
    for publication in waiting:
        audit.record("publication.withdrawn", publication, notice=notice.code)
    waiting.update(withdrawn=True)
