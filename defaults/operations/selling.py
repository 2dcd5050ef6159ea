"""Offers what is left of a defaulter's book in lots, and passes each lot to its buyers."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction

from auctions.models import Auction
from auctions.operations import lots, programmes, windows
from auctions.readers import outcomes, submissions, timetable
from auctions.rules.lots import PRICE, LotBid, check_lot_prices
from backoffice import audit
from backoffice.errors import Refusal
from clearing.models import Account, Entry
from clearing.operations import ledger
from clearing.operations.transfers import hand_over
from clearing.readers.conventions import load_conventions
from clearing.rules.postings import Posting
from defaults.models import Default, Lot, Sale
from defaults.operations import porting, steps
from defaults.readers import obstacles
from defaults.readers.defaulters import remaining_accounts
from defaults.readers.lots import (
    allocation_weights,
    buyers,
    find_lot,
    how_to_bid,
    members_clearing,
    open_lots,
    stale_quotes,
)
from defaults.readers.positions import margins_in, movable, unsold, values_now
from defaults.rules.account_losses import share_by_margin
from defaults.rules.waterfall import ZERO
from margin.rules.value_dates import value_date


@transaction.atomic
def open_auction(code: str, minutes: int | None = None) -> str:
    """End porting, and offer each currency's contracts to every active survivor.

    Bidding lasts for `minutes` or, with none, until the award. A lot whose bidding ended with no
    bid is offered again. A lot that is open, or has a bid, is left as it is.
    """
    default, today = steps.hold(code)
    obstacles.refuse_if(obstacles.to_auction(default, today))
    porting.sweep(default, today)
    steps.end_porting(default, today)
    default.stage = Default.Stage.AUCTION
    default.save()
    lots.enrol(default.programme, accounts := buyers())
    windows.hold(default.programme.auctions.all())
    on_offer, lines = open_lots(default), []
    for currency, count in unsold(default, today).items():
        lot = on_offer.get(currency)
        if lot and submissions.counted(lot.auction):
            lines.append(f"The {currency} lot already has a bid.")
        elif lot and _is_open(lot.auction, minutes):
            lines.append(f"The {currency} lot is already open. {how_to_bid(lot.auction)}")
        else:
            length = None if minutes is None else timedelta(minutes=minutes)
            auction = lots.offer(default.programme, currency, length)
            expected = members_clearing(currency, today) & {a.member.code for a in accounts}
            default.lots.create(auction=auction, currency=currency, expected=sorted(expected))
            steps.record(default, "auction", lot=str(auction), contracts=count)
            lines.append(
                f"The {auction} has {count:,} contract{'' if count == 1 else 's'}, and takes "
                f"bids until {auction.open_until}. {how_to_bid(auction)}"
            )
    return "\n".join(lines) or "Nothing is left to sell. The next step is close."


def _is_open(auction: Auction, minutes: int | None) -> bool:
    """One with no window is offered again if it is to be given one."""
    is_open = auction.status(timetable.clock()) is Auction.Status.OPEN
    return is_open and bool(auction.closes_at or minutes is None)


def hold_lots(code: str, currency: str = "") -> tuple[Default, date, list[Lot]]:
    """Return the default, the business date, and the open lot in a currency or all that hold any.

    No bid or booking can change them until the transaction ends.
    """
    default, today = steps.hold(code)
    obstacles.refuse_if(obstacles.to_go_on(default))
    windows.hold(default.programme.auctions.all())
    left = unsold(default, today)
    chosen = [find_lot(default, currency)] if currency else open_lots(default).values()
    return default, today, [lot for lot in chosen if lot.currency in left]


def hold_winners(code: str, currency: str = "") -> list[tuple[Lot, LotBid]]:
    """End the bidding for each lot that can be awarded, and return it with its best bid.

    It is refused if there is none.
    """
    _, today, held = hold_lots(code, currency)
    blocks = {lot: obstacles.to_award(lot, today) for lot in held}
    if all(blocks.values()):
        none = [f"{code} has no open lot. The step auction opens them."]
        obstacles.refuse_if([note for notes in blocks.values() for note in notes] or none)
    winners = []
    for lot in held:
        if not blocks[lot] and (best := outcomes.winner_of(lot.auction)):
            windows.end_bidding(lot.auction)
            winners.append((lot, best))
    return winners


@transaction.atomic
def award(code: str, currency: str = "") -> str:
    """Sell the lot in a currency, or each lot that has a bid, to its highest bidder.

    The winner takes the contracts at their value on the latest quotes, and pays its price with its
    next net payment. A lot with no bid stays unsold. A repeat changes nothing.
    """
    default, today = steps.hold(code)
    left = unsold(default, today)
    if default.stage in (Default.Stage.AUCTION, Default.Stage.CLOSED):
        sold = Sale.objects.filter(lot__default=default, lot__currency=currency).exists()
        if not left or (sold and currency not in left):
            return f"{f'The {currency} lot' if left else 'Every lot'} is already sold."
    lines: list[str] = []
    for lot, best in hold_winners(code, currency):
        account = default.programme.bidders.get(member__code=best.member).account
        lines += filter(None, [stale_quotes(lot, today)])
        sale = _sell(lot, today, {account: ZERO}, best.price)
        lines.append(
            f"{best.member} won the {lot.currency} lot, worth {sale.value:,}, at {sale.price:,}. "
            f"{_who_pays(best.member, sale)}"
        )
    for lot in hold_lots(code)[2]:
        lines += obstacles.to_award(lot, today)
    steps.record(default, "award")
    return "\n".join(lines)


@transaction.atomic
def reject_bids(code: str, currency: str, reason: str) -> str:
    """Refuse every bid for a lot, unseen if its window is open, so that it can be offered again."""
    if not reason.strip():
        raise Refusal("Give a reason (--reason, on the command line).")
    default, _, _ = hold_lots(code, currency)
    if not (auction := find_lot(default, currency).auction).failure:
        windows.fail(auction, reason.strip())
        steps.record(default, "reject", lot=str(auction), reason=reason)
    return f"No bid for the {currency} lot counts. Offer it again with the step auction."


def hold_allocation(code: str, currency: str, price: Decimal) -> tuple[Lot, dict[Account, Decimal]]:
    """Return a lot that has no bid, and the initial margin by which survivors would share it."""
    default, today, held = hold_lots(code, currency)
    check_lot_prices({PRICE: price}, currency)
    if not held:
        raise Refusal(f"The {currency} lot is empty.")
    obstacles.refuse_if(
        [*obstacles.to_auction(default, today), *obstacles.to_allocate(held[0], today)]
    )
    return held[0], allocation_weights(currency, today)


@transaction.atomic
def allocate(code: str, currency: str, price: Decimal) -> str:
    """Share a lot that nobody will buy among the survivors, at a price that the house sets.

    Each takes a part of every contract, in proportion to its initial margin in the currency.
    """
    default, today = steps.hold(code)
    done = Sale.objects.filter(lot__default=default, lot__currency=currency, is_allocation=True)
    if currency not in unsold(default, today) and done.filter(price=price).exists():
        return f"The {currency} lot is already allocated."
    lot, weights = hold_allocation(code, currency, price)
    sale = _sell(lot, today, weights, price, is_allocation=True)
    steps.record(default, "allocate", lot=currency, price=price)
    names = ", ".join(account.member.code for account in weights)
    return (
        f"The {currency} lot, worth {sale.value:,}, is shared among {names} at {sale.price:,}. "
        f"{_who_pays(names, sale)}"
    )


def _who_pays(buyer: str, sale: Sale) -> str:
    if not sale.price:
        return "No price is paid."
    amount = f"{abs(sale.price):,} {sale.lot.currency}"
    if sale.price < 0:
        return f"The house pays {amount} to {buyer}."
    return f"The house collects {amount} from {buyer}."


def _sell(
    lot: Lot,
    today: date,
    takers: Mapping[Account, Decimal],
    price: Decimal,
    is_allocation: bool = False,
) -> Sale:
    """The value moves with the contracts, so only the price is a payment."""
    default, currency = lot.default, lot.currency
    accounts = remaining_accounts(default)
    values = {h: value for h, value in values_now(accounts, today).items() if h[1] == currency}
    sellers = {pool.key: m for pool, m in margins_in(accounts, today, currency).items()}
    weights = {account.pk: margin for account, margin in takers.items()}
    value = sum(values.values(), ZERO)
    taken = {(a, currency): v for a, v in share_by_margin(value, weights, currency).items()}
    steps.carry(default, {holding: -amount for holding, amount in values.items()} | taken)
    count = hand_over(movable(accounts, today, currency), weights, f"{default}: sale")
    sale = Sale.objects.create(
        lot=lot,
        date=today,
        contracts=count,
        value=value,
        price=price,
        is_allocation=is_allocation,
        recorded_by=audit.actor_name(),
    )
    amounts = share_by_margin(price, sellers, currency) | share_by_margin(-price, weights, currency)
    margins: dict[int, Any] = sellers | (weights if is_allocation else dict.fromkeys(weights))
    for key, amount in amounts.items():
        sale.shares.create(
            account_id=key, is_buyer=key in weights, initial_margin=margins[key], amount=amount
        )
    due, kind = value_date(load_conventions(today), currency, today), str(Entry.Kind.AUCTION_PRICE)
    ledger.post(
        f"default:{default.reference}/sale/{currency}/{lot.auction.round}",
        f"{default}: price of the {currency} lot",
        [Posting(key, kind, currency, amount, due) for key, amount in amounts.items()],
    )
    programmes.mark_decided([lot.auction], timetable.clock())
    _tell_results(sale, {account: amounts[account.pk] for account in takers}, due)
    return sale


def _tell_results(sale: Sale, amounts: Mapping[Account, Decimal], due: date) -> None:
    default, currency = sale.lot.default, sale.lot.currency
    subject = f"Your result for the {currency} lot of {default.member}"
    how = "Nobody bought it, so you take a share of it" if sale.is_allocation else "You won it"
    for account, amount in amounts.items():
        text = (
            f"{how}, into {account}. The whole lot was worth {sale.value:,} {currency}. You "
            f"{'pay' if amount < 0 else 'receive'} {abs(amount):,} {currency} on {due}."
        )
        steps.tell(default, subject, text, [account.member])
    others = default.programme.bidders.exclude(member__in=[a.member for a in amounts])
    steps.tell(default, subject, "It is sold, and not to you.", [each.member for each in others])
