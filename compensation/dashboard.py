"""Rate changes on the home page."""

from collections.abc import Iterator

from auctions.models import Auction
from auctions.readers import submissions, timetable
from backoffice.admin.formats import url_of
from backoffice.dashboard import Due, on_home_page
from clearing.readers.business_date import latest_day
from compensation.admin.links import tab_url
from compensation.models import Notice, Publication
from compensation.readers import timeline
from compensation.readers.elections import lists_sent
from compensation.readers.publications import is_out_of_date
from compensation.readers.stages import Stage

Kind = Publication.Kind


@on_home_page("compensation.view_notice")
def rate_changes() -> Iterator[Due]:
    day = latest_day()
    for notice in Notice.objects.exclude(stage=Stage.REGISTERED):
        for item in timeline.timeline(notice):
            if item.is_next and not item.approval:
                overdue = bool(day and item.due <= day.date)
                note = " ".join(item.notes[:2])
                yield Due(f"{notice}: {item.title}", url_of(notice), item.due, note, urgent=overdue)
        if notice.gives_swaps and day and notice.stage != Stage.POSTPONED:
            if day.date > notice.risk.election_cutoff and not lists_sent(notice):
                yield Due(f"{notice}: Send the election lists", url_of(notice))
            yield from _unpublished(notice)


def _unpublished(notice: Notice) -> Iterator[Due]:
    cleared = notice.has_reached(Stage.CLEARED)
    kind = Kind.RESULTS if cleared else Kind.FINAL
    latest = notice.publications.filter(kind=kind, withdrawn=False).order_by("pk").last()
    if notice.has_reached(Stage.ALLOCATED) and (not latest or is_out_of_date(latest)):
        yield Due(f"{notice}: Publish the {kind.label.lower()}", tab_url(notice, "publications"))


@on_home_page("auctions.view_auction")
def live_auctions() -> Iterator[Due]:
    now = timetable.clock()
    for auction in Auction.objects.current().filter(decided=False, failure=""):
        title = f"{auction.programme}: {auction}"
        if auction.status(now) is Auction.Status.OPEN:
            yield Due(
                f"{title} is open",
                url_of(auction),
                note=f"Until {auction.open_until}",
            )
        if auction.ready_at and any(each.flagged for each in submissions.standing(auction)):
            yield Due(f"{title} has a possible manifest error", url_of(auction), urgent=True)
