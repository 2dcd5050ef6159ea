"""Which affiliate groups are expected to bid, and whether they did."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum
from django.db.models.functions import Abs

from auctions.models import Auction
from auctions.readers import submissions
from clearing.models import Account, Contract, Quote
from clearing.readers.conventions import load_conventions
from clearing.readers.market_data import load_market
from clearing.rules.money import round_money, round_rate
from compensation.models import Notice
from compensation.readers.snapshots import compensated_terms
from pricing import PricingError


class Participation(NamedTuple):
    """One affiliate group's new business, and its part in the auctions that have closed.

    `unconverted` names the currencies that `new_notional` leaves out for want of an exchange rate.
    """

    group: str
    new_notional: Decimal
    expected: bool
    bidder: str
    mids_quoted: int
    buckets_bid: int
    buckets: int
    unconverted: str = ""


def _new_notional(notice: Notice) -> tuple[dict[str, Decimal], dict[str, list[str]]]:
    """Each group's gross proprietary notional in compensated contracts cleared in the set quarter.

    It is in the notice's currency. Any currencies that could not be converted come second.
    """
    cleared = Contract.objects.filter(
        origin=Contract.Origin.TRADE,
        registered_on__range=notice.risk.quarter,
        account__type=Account.Type.PROPRIETARY,
        terms__in=compensated_terms(notice.currency, notice.terms.families),
    )
    keys = ("account__member__group", "terms__currency")
    sums = list(cleared.values_list(*keys).annotate(total=Sum(Abs("notional"))).order_by(*keys))
    quarter_end = notice.risk.quarter[1]
    rates = {each: _spot_rate(notice.currency, each, quarter_end) for each in {s[1] for s in sums}}
    totals: dict[str, Decimal] = defaultdict(Decimal)
    unconverted: dict[str, list[str]] = defaultdict(list)
    for group, currency, notional in sums:
        if rate := rates[currency]:
            totals[group] += round_money(notional / rate, notice.currency)
        else:
            unconverted[group].append(currency)
    return dict(totals), dict(unconverted)


def _spot_rate(base_currency: str, currency: str, day: date) -> Decimal | None:
    """Units of `currency` for one of the base: as last quoted by `day`, or else first after it."""
    if currency == base_currency:
        return Decimal(1)
    try:
        pair = load_conventions().fx_index(base_currency, currency).name
        quotes = Quote.objects.not_withdrawn().filter(index=pair)
        days = quotes.order_by("date").values_list("date", flat=True)
        market = load_market(days.filter(date__lte=day).last() or days.first() or day)
        return round_rate(float(market.curve(pair).discount(market.spot_date(pair))))
    except PricingError:
        return None


def participation(notice: Notice) -> list[Participation]:
    """Return a row for each group that is expected to bid, is registered, or cannot be assessed.

    A group cannot be assessed if some of its notional has no exchange rate.
    """
    risk, (volumes, unconverted) = notice.risk, _new_notional(notice)
    expected = {group for group, volume in volumes.items() if volume > risk.expected_threshold}
    bidders = dict(notice.bidders.values_list("group", "member__code"))
    priced = {
        (submission.bidder.group, auction.kind, auction.tenor)
        for auction in notice.auctions.exclude(closed_at=None)
        for submission in submissions.counted(auction)
    }
    counts = Counter((group, kind) for group, kind, _ in priced)
    return [
        Participation(
            group,
            volumes.get(group, Decimal("0.00")),
            group in expected,
            bidders.get(group, ""),
            counts[group, Auction.Kind.MID.value],
            counts[group, Auction.Kind.CLOSE_OUT.value],
            len(risk.buckets),
            " ".join(unconverted.get(group, ())),
        )
        for group in sorted({*expected, *bidders, *unconverted})
    ]
