"""Margin's cards on the pages of members and accounts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.db.models.functions import Abs
from django.http import HttpRequest

from backoffice.admin.cards import Card
from backoffice.admin.charts import bar_chart, dated_chart
from backoffice.admin.formats import amount, count, joined, link, link_to, list_url, table, url_of
from backoffice.admin.hubs import adds_cards
from backoffice.admin.sums import amount_link
from clearing.admin.hubs import LATEST, account_keys
from clearing.models import Account, Member
from clearing.readers.statuses import Holder
from margin.models import MarginCall, Requirement, Variation
from margin.readers.closes import last_close
from margin.readers.cover import balances
from margin.readers.pools import pools_of
from margin.readers.positions import Position, ladders_of, latest_run, needs_of, positions_over_time
from margin.rules.pools import accounts_of

AMOUNTS = ["Value margined", "Variation margin", "Price alignment", "Coupons", "Fees"]
MOST_LADDERS = 6


@adds_cards(10, Member, Account)
def positions(request: HttpRequest, holder: Holder) -> Iterator[Card]:
    accounts, day = account_keys(holder), last_close()
    now = positions_over_time(accounts, closes=1)
    yield Card(
        f"Positions at the close of {day}" if day else "Positions",
        _positions_table(
            holder, now, "None at the last close." if day else "No day has closed yet."
        ),
    )
    yield from _margin(holder, accounts)


@adds_cards(25, Member, Account)
def value_over_time(request: HttpRequest, holder: Holder) -> Iterator[Card]:
    if history := positions_over_time(account_keys(holder)):
        charts = [
            _value_chart(history, currency) for currency in sorted({p.currency for p in history})
        ]
        yield Card("Value over time", charts=charts)


@adds_cards(30, Member, Account)
def ladder(request: HttpRequest, holder: Holder) -> Iterator[Card]:
    run, pools = latest_run(), pools_of(account_keys(holder))
    ladders = ladders_of(run, [pool.key for pool in pools]) if run else {}
    largest = sorted(ladders, key=lambda key: -sum(map(abs, ladders[key].values())))[:MOST_LADDERS]
    charts = [
        bar_chart(
            f"Ladder of {index}",
            list(rungs),
            {index: [round(d, 2) for d in rungs.values()]},
            currency,
        )
        for (currency, index), rungs in ladders.items()
        if (currency, index) in largest
    ]
    if charts:
        shown = f" These are the largest of {len(ladders)}." if len(ladders) > len(charts) else ""
        note = f"The gain if a quote rises by one basis point.{shown}{_shared(holder)}"
        yield Card("Ladder", charts=charts, note=note)


@adds_cards(40, Member)
def largest_accounts(request: HttpRequest, member: Member) -> Iterator[Card]:
    lines = Variation.objects.filter(run=last_close(), account__member=member)
    rows = [
        (
            link(v.account),
            count(v.contracts),
            amount(v.value, v.currency),
            amount_link(url_of(v), v.variation_margin),
        )
        for v in lines.select_related("account").order_by(Abs("variation_margin").desc())[:LATEST]
    ]
    if rows:
        headers = ["Account", "Contracts", *AMOUNTS[:2]]
        yield Card("Accounts that moved most", table(headers, rows))


@adds_cards(80, Member, Account)
def latest_closes(request: HttpRequest, holder: Holder) -> Iterator[Card]:
    if history := positions_over_time(account_keys(holder), closes=5):
        yield Card("History of closes", _positions_table(holder, history[::-1]))


def _positions_table(holder: Holder, found: Sequence[Position], empty: str = "") -> str:
    lines = Variation.objects.filter(run__in={p.date for p in found}, account__code=holder.code)
    own = {(v.run_id, v.currency): v for v in lines} if isinstance(holder, Account) else {}

    def explained(each: Position) -> str:
        if line := own.get((each.date, each.currency)):
            return link(line, each.date.isoformat())
        url = list_url(Variation, q=holder.code, run=each.date, currency=each.currency)
        return link_to(url, each.date.isoformat())

    rows = ((explained(p), p.currency, count(p.contracts), *map(amount, p[3:])) for p in found)
    return table(["Close", "Currency", "Contracts", *AMOUNTS], rows, empty)


def _margin(holder: Holder, accounts: list[int]) -> Iterator[Card]:
    run, pools = latest_run(), pools_of(accounts)
    needs = needs_of(run, [pool.key for pool in pools]) if run else []
    held: dict[str, Decimal] = defaultdict(Decimal)
    for (_, asset), size in balances(accounts_of(pools)).items():
        held[asset] += size
    name = pools[0].name if isinstance(holder, Account) else holder.code
    headers = ["Currency", "Initial margin", "Loss since the close", "Collateral", "Shortfall"]
    rows = (
        (
            link_to(
                list_url(Requirement, q=name, run=run and run.pk, currency=n.currency), n.currency
            ),
            *map(amount, n[1:-1]),
            amount_link(list_url(MarginCall, q=name), n.still_called)
            if n.still_called
            else amount(None),
        )
        for n in needs
    )
    now = joined((amount(size, asset) for asset, size in sorted(held.items())), "; ") or "Nothing"
    yield Card(
        "Margin against collateral",
        table([*headers, "Still called"], rows, "No margin is required."),
        facts=[("Held now", now)],
        note=f"{run}, with collateral as it then stood, after haircuts.{_shared(holder)}"
        if needs
        else "",
    )


def _shared(holder: Holder) -> str:
    if isinstance(holder, Member):
        return " It adds up the accounts, though each is margined apart."
    is_net = holder.type == Account.Type.OMNIBUS_NET
    return " It is for the whole net omnibus, which is margined as one." if is_net else ""


def _value_chart(history: Sequence[Position], currency: str) -> str:
    values = {each.date.isoformat(): each.value for each in history if each.currency == currency}
    name, style = f"Value margined, {currency}", {"pointRadius": 2, "borderWidth": 2}
    return dated_chart(name, list(values), {name: values.values()}, currency, {name: style})
