"""The supervisors' report of every bid."""

from auctions.models import Submission
from auctions.operations import windows
from auctions.readers import programmes
from backoffice.exporting import ExportRequest, Rows, exportable


@exportable(
    "auction-bids",
    [
        *("notice", "auction", "tenor", "round", "lot", "member", "lei", "version", "received_at"),
        *("submitted_by", "slice", "price_bp", "flagged", "status", "ruling"),
    ],
    audience="staff",
    default_date=None,
)
def auction_bids(request: ExportRequest) -> Rows:
    """The confidential report for supervisors: every version, in auctions that have closed."""
    programme = programmes.find_programme(request.notice)
    windows.keep_time()
    for auction in programme.auctions.exclude(closed_at=None):
        versions = auction.submissions.select_related("bidder__member", "ruling").order_by("pk")
        newest = {each.bidder_id: each for each in versions}
        for each in versions:
            member, ruling = each.bidder.member, each.ruling.reason if each.is_disregarded else ""
            status = _status(each, newest[each.bidder_id])
            for name, price in each.unsealed.items() or [("", None)]:
                yield (
                    *(programme.code, auction.kind, auction.tenor, auction.round, auction.lot),
                    *(member.code, member.lei, each.version, each.received_at, each.submitted_by),
                    *(name, price, name in each.flagged, status, ruling),
                )


def _status(submission: Submission, newest: Submission) -> str:
    if not submission.sealed_prices:
        return "withdrawal"
    if submission.is_disregarded:
        return "disregarded"
    if submission != newest:
        return "superseded"
    return "void" if submission.auction.failure else "final"
