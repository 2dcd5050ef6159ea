"""What blocks each step of a default.

Each `to_` function returns a sentence for the operator about each thing that blocks the step, so an
empty list means that the step can run.
"""

from collections.abc import Sequence
from datetime import date

from auctions.models import Auction
from auctions.readers import submissions, timetable
from backoffice.discovery import answers_to
from backoffice.errors import Refusal
from backoffice.failures import refusals
from clearing import signals
from clearing.models import Contract
from clearing.readers.set_aside import held_values
from defaults.models import Default, Lot, Sale
from defaults.readers.account_losses import pool_losses
from defaults.readers.defaulters import remaining_accounts
from defaults.readers.lots import buyers, how_to_bid, open_lots
from defaults.readers.positions import movable, unsold


def refuse_if(obstacles: Sequence[str]) -> None:
    """Raise a `Refusal` that lists the obstacles, one on each line, if there are any."""
    if obstacles:
        raise Refusal("\n".join(obstacles))


def to_go_on(default: Default) -> list[str]:
    """Say what blocks every step: that the default is over."""
    if default.is_under_way:
        return []
    return [f"The default of {default.member} was {default.stage} on {default.ended_on}."]


def to_port(default: Default, today: date) -> list[str]:
    """Say what blocks porting, which ends at its deadline or with the auction."""
    if default.stage == Default.Stage.AUCTION:
        return ["Porting ended when the lots were opened."]
    if default.is_under_way and today > default.porting_until:
        return [f"Porting ended on {default.porting_until}. The step extend moves the deadline."]
    return to_go_on(default)


def to_auction(default: Default, today: date) -> list[str]:
    """Say what blocks opening the lots: that nobody could bid."""
    if default.is_under_way and unsold(default, today) and not buyers():
        return ["No active member has a proprietary account in which to take a lot."]
    return to_go_on(default)


def to_sell(lot: Lot, today: date) -> list[str]:
    """Say what blocks any sale of a lot: an open window, or a contract that has no value."""
    found, auction = [], lot.auction
    if auction.closes_at and auction.status(timetable.clock()) is Auction.Status.OPEN:
        found.append(f"The {lot.currency} lot takes bids until {auction.open_until}.")
    contracts = movable(remaining_accounts(lot.default), today, lot.currency)
    if aside := contracts.filter(pk__in=list(held_values(today))).first():
        found.append(f"{aside} is set aside. Have it valued again, or cancel its trade.")
    return found


def to_award(lot: Lot, today: date) -> list[str]:
    """Say what blocks awarding a lot to its best bid."""
    if (found := to_sell(lot, today)) or submissions.counted(lot.auction):
        return found
    if lot.auction.status(timetable.clock()) is Auction.Status.OPEN:
        remedy = f"It is still open. {how_to_bid(lot.auction)}"
    else:
        remedy = "Offer it again with the step auction."
    return [
        f"The {lot.currency} lot has no bid that counts. {remedy} If nobody will buy it, share it "
        "among the survivors with the step allocate."
    ]


def to_allocate(lot: Lot, today: date) -> list[str]:
    """Say what blocks sharing a lot among the survivors, which is only for one with no bid."""
    if (found := to_sell(lot, today)) or not submissions.counted(lot.auction):
        return found
    return [f"The {lot.currency} lot has a bid. Award it, or reject its bids first."]


def to_close(default: Default, today: date) -> list[str]:
    """Say what blocks the waterfall: anything that could still change the loss."""
    if over := to_go_on(default):
        return over
    on_offer, accounts = open_lots(default), remaining_accounts(default)
    found = [
        f"{count:,} {currency} contract{' is' if count == 1 else 's are'} unsold: the next step is "
        f"{_next_step(on_offer.get(currency))}."
        for currency, count in unsold(default, today).items()
    ]
    found += answers_to(signals.bookings_expected, Default, accounts=accounts, date=today)
    if found:
        return found
    cash = Contract.objects.live_on(today).filter(account__member=default.member_id)
    if last := cash.filter(origin=Contract.Origin.CASH).order_by("maturity_date").last():
        return [f"Cash compensation runs until {last.maturity_date}. Close that day first."]
    try:
        lines = [line for pool in pool_losses(default, today) for line in pool.lines]
    except refusals() as refusal:
        return [str(refusal)]
    return [
        f"The waterfall runs in USD, and {currency} has no rate. Load a fixing or a spot quote."
        for currency in sorted({line.currency for line in lines if line.usd_rate is None})
    ]


def _next_step(lot: Lot | None) -> str:
    if lot and submissions.counted(lot.auction):
        return "award"
    if lot and lot.auction.status(timetable.clock()) is Auction.Status.OPEN:
        return "award, once the lot has a bid"
    return "auction"


def to_rescind(default: Default) -> list[str]:
    """Say what blocks taking the declaration back: a sale, which is final."""
    if default.is_under_way and Sale.objects.filter(lot__default=default).exists():
        return [
            "A lot has been sold, which is final. Close the default, then reinstate the member."
        ]
    return to_go_on(default)
