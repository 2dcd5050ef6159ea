"""Decides the close-out auctions: all that are left, or the buckets named."""

from collections.abc import Collection

from django.db import transaction

from auctions.operations import messages, programmes, windows
from auctions.rules.prices import round_price
from backoffice.models import Approval
from compensation.models import AuctionResult, AuctionShare, Run
from compensation.operations import quotes, steps
from compensation.readers import mids, obstacles
from compensation.readers.close_outs import Outcome, auctions_of, outcome, uncleared
from compensation.readers.stages import Stage, Step


@transaction.atomic
def run(code: str, tenors: Collection[str] = (), approval: Approval | None = None) -> str:
    """Decide the close-outs in `tenors`, or all that are left, and tell each bidder its result.

    The notice `code` is cleared once every bucket has a result. `approval` is the request that a
    second person agreed to, if there was one.
    """
    notice, today = steps.hold(code)
    named = f" for {', '.join(tenors)}" if tenors else ""
    if not (tenors := uncleared(notice, tenors)):
        return f"{notice} is already cleared{named}."
    held, now = windows.hold(auctions_of(notice, tenors))
    obstacles.refuse_if(obstacles.to_clear(notice, today, tenors))
    snapshot = quotes.set_official_quotes(notice)
    done = steps.record(notice, Step.CLEAR, snapshot, approval, tenors=tenors)
    market = snapshot.market()
    results = [
        _store(done, outcome(notice, mid, market))
        for tenor, mid in mids.mids_of(notice).items()
        if tenor in tenors
    ]
    programmes.mark_decided(held, now)
    if not uncleared(notice):
        steps.move_to(notice, Stage.CLEARED)
    fills = ", ".join(f"{each.tenor} {each.fill_pct.normalize():f}%" for each in results)
    return f"Cleared, and filled: {fills}."


def _store(done: Run, decided: Outcome) -> AuctionResult:
    notice = done.notice
    result = done.results.create(notice=notice, **decided.fields())
    AuctionShare.objects.bulk_create(
        AuctionShare(result=result, **share) for share in decided.shares()
    )
    for number, lot in enumerate(decided.lots):
        wins = {win.member: win for win in decided.result.wins if win.lot == number}
        for bidder in notice.bidders.filter(submissions__auction=lot).distinct():
            text = "You won nothing."
            if win := wins.get(bidder.member.code):
                text = (
                    f"You won {round_price(win.share * 100).normalize():f}% of the net at "
                    f"{win.price.normalize():f} bp: a pair of {win.notional:,} at the mid, and "
                    f"an amount of {win.amount:,} {notice.currency}."
                )
            messages.tell([bidder.member], notice.code, f"Your result in the {lot} auction", text)
    return result
