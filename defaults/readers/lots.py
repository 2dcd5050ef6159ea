"""A default's lots: how their bidding stands, what bidders are shown, and who took part."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from auctions.models import Auction
from auctions.readers import submissions
from backoffice.errors import NotFound
from clearing.models import Account, Contract, Status
from clearing.readers.latest_quotes import earlier_quotes, latest_market
from clearing.rules.money import as_percent, round_money
from clearing.rules.units import from_cents, from_rate_units
from defaults.models import Default, Lot, SaleShare
from defaults.readers.defaulters import remaining_accounts, survivors
from defaults.readers.positions import (
    Rung,
    margins_in,
    rungs_of,
    swaps_of,
    values_now,
    whole_ladder,
)
from defaults.rules.waterfall import ZERO, Tranche, tranche_of
from pricing import RateKind


@dataclass(frozen=True)
class LotView:
    """A lot as bidders see it: with no account, client or trade id, and in no telling order."""

    currency: str
    date: date
    value: Decimal
    ladder: list[Rung]
    contracts: list[dict[str, object]]


def open_lots(default: Default) -> dict[str, Lot]:
    """Return the latest round of each lot that is on offer and not yet sold, by currency."""
    lots = default.lots.filter(auction__decided=False, auction__replaced=False)
    return {lot.currency: lot for lot in lots.select_related("auction").order_by("currency")}


def find_lot(default: Default, currency: str) -> Lot:
    """Return the open lot in a currency, or raise NotFound with the lots that there are."""
    lots = open_lots(default)
    if currency in lots:
        return lots[currency]
    others = f"Its lots are {', '.join(lots)}" if lots else "The step auction opens them"
    raise NotFound(f"{default.member} has no open {currency} lot. {others}.")


def how_to_bid(auction: Auction) -> str:
    """Return a sentence that tells staff how bids reach a lot that is open."""
    by_file = "" if auction.closes_at else ", or staff load a default-bids file"
    return f"Members bid on the Auctions page or through the API{by_file}."


def lots_open_to(member: str) -> QuerySet[Lot]:
    """Return the lots still on offer that the member with this code is entitled to see."""
    return Lot.objects.filter(
        auction__programme__bidders__member__code=member,
        auction__programme__bidders__member__status=Status.ACTIVE,
        auction__decided=False,
        auction__replaced=False,
        default__stage=Default.Stage.AUCTION,
    ).select_related("default__member", "auction")


def view_of(lot: Lot, day: date) -> LotView:
    """Return a lot's contracts, ladder and value, on the latest quotes."""
    accounts = remaining_accounts(lot.default)
    book = swaps_of(accounts, day, lot.currency)
    portfolio, fees = book.portfolio, defaultdict(list)
    due = portfolio.fees
    for place, paid_on, amount in zip(
        due.position.tolist(), due.date.tolist(), due.amount.tolist(), strict=True
    ):
        if paid_on > day:
            fees[place].append({"date": paid_on, "amount": round_money(amount, lot.currency)})
    names = [
        (each.describe(), each.currency, each.to_json(), each.rate_kind is RateKind.EXCHANGE_RATE)
        for each in portfolio.products
    ]
    rows = sorted(
        (
            *(portfolio.maturity[place].item(), portfolio.effective[place].item()),
            *(names[product], book.rate_units[place], book.notional_cents[place], place),
        )
        for place, product in enumerate(portfolio.product.tolist())
    )
    contracts = [
        {
            "product": description,
            "currency": currency,
            "notional": from_cents(cents),
            "fixed_rate": from_rate_units(rate),
            "rate_shown": _shown(from_rate_units(rate), is_level),
            "effective_date": effective,
            "maturity_date": maturity,
            "fees": fees[place],
            "terms": terms,
        }
        for maturity, effective, (
            description,
            currency,
            terms,
            is_level,
        ), rate, cents, place in rows
    ]
    ladder = rungs_of(book, latest_market(day))
    values = values_now(accounts, day).items()
    value = sum((amount for (_, currency), amount in values if currency == lot.currency), ZERO)
    return LotView(lot.currency, day, value, ladder, contracts)


def _shown(rate: Decimal, is_level: bool) -> str:
    return f"{rate.normalize():f}" if is_level else f"{as_percent(rate):f}%"


def stale_quotes(lot: Lot, day: date) -> str:
    """Return a sentence if the lot is valued on quotes from before `day`, and else nothing."""
    book = swaps_of(remaining_accounts(lot.default), day, lot.currency)
    used = {index for _, index, _ in whole_ladder(book, latest_market(day))}
    old = [f"{name} of {last}" for name, (last, _) in earlier_quotes(day).items() if name in used]
    return f"The {lot.currency} lot is valued on old quotes: {', '.join(old)}." if old else ""


def buyers() -> list[Account]:
    """Return the account into which each active survivor would take a lot: its first own one."""
    own = Account.objects.filter(
        member__in=survivors().filter(status=Status.ACTIVE),
        type=Account.Type.PROPRIETARY,
        status=Status.ACTIVE,
    )
    return list(
        own.select_related("member").order_by("member__code", "pk").distinct("member__code")
    )


def members_clearing(currency: str, day: date) -> set[str]:
    """Return the codes of the members that have a live contract in a settlement currency."""
    live = Contract.objects.live_on(day).filter(terms__settlement_currency=currency)
    holders = live.exclude(origin=Contract.Origin.CASH).values("account").distinct()
    return set(Account.objects.filter(pk__in=holders).values_list("member__code", flat=True))


def tranches(default: Default) -> dict[str, Tranche]:
    """Return each survivor's place in the waterfall, by its code.

    A bid in any round for a currency counts. A share of an allocation is not a win.
    """
    expected, bid_for = defaultdict(set), defaultdict(set)
    for lot in default.lots.select_related("auction"):
        for member in lot.expected:
            expected[member].add(lot.currency)
        for submission in submissions.standing(lot.auction):
            bid_for[submission.bidder.member.code].add(lot.currency)
    won = SaleShare.objects.filter(sale__lot__default=default, sale__is_allocation=False)
    winners = set(won.filter(is_buyer=True).values_list("account__member__code", flat=True))
    return {
        code: tranche_of(expected[code], expected[code], bid_for[code], code in winners)
        for code in survivors().values_list("code", flat=True)
    }


def allocation_weights(currency: str, day: date) -> dict[Account, Decimal]:
    """Return the initial margin in a currency of each survivor that has any, by its buying account.

    If none has any, every survivor that could buy is there, with nil.
    """
    accounts = {account.member_id: account for account in buyers()}
    owners = dict(Account.objects.filter(member__in=accounts).values_list("pk", "member"))
    weights = dict.fromkeys(accounts.values(), ZERO)
    for pool, margin in margins_in(owners, day, currency).items():
        weights[accounts[owners[pool.key]]] += margin
    return {account: margin for account, margin in weights.items() if margin} or weights
