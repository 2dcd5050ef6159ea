"""The tabs of a default's console."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.safestring import SafeString

from auctions.admin import display
from auctions.operations import windows
from auctions.readers import submissions, timetable
from backoffice.admin import formats
from backoffice.admin.cards import Card
from backoffice.admin.charts import bar_chart
from backoffice.admin.formats import amount, badge
from backoffice.admin.text_tables import rendered
from clearing.readers.latest_quotes import latest_market
from clearing.rules.money import as_percent
from defaults.models import Default, Lot, Port, Sale, Waterfall
from defaults.readers import obstacles, totals
from defaults.readers.account_losses import pool_losses
from defaults.readers.defaulters import remaining_accounts
from defaults.readers.lots import open_lots, stale_quotes
from defaults.readers.porting import portable_pools
from defaults.readers.positions import (
    hedges_booked,
    proposed_hedges,
    rungs_of,
    swaps_of,
    unsold,
)
from defaults.readers.timeline import TimelineStep, timeline

STAGE_COLOURS = {"porting": "danger", "auction": "warning", "closed": "success"}
PORT_COLOURS = {"asked": "warning", "declined": "danger", "ported": "success"}
STATES = {
    "done": ("Done", "success"),
    "open": ("Open", "info"),
    "ready": ("Next", "primary"),
    "blocked": ("Blocked", "warning"),
    "approval": ("Awaiting approval", "warning"),
    "later": ("Later", ""),
}
TAB_OF = {"port": "clients", "hedge": "risk", "award": "lots", "close": "losses"}
MOST_HEDGES = 60


@dataclass(frozen=True)
class View:
    """A default on the business date, as seen by someone who may or may not operate."""

    default: Default
    today: date
    is_operator: bool

    def step_url(self, step: str, **initial: object) -> str:
        """Return the address of a step's dialog, or nothing if the viewer cannot take it."""
        if not (self.is_operator and self.default.is_under_way):
            return ""
        return reverse("admin:defaults_default_step", args=[self.default.pk, step], query=initial)

    def link(self, text: str, step: str, **initial: object) -> str:
        address = self.step_url(step, **initial)
        return address and formats.link_to(address, text)

    def buttons(self, steps: dict[str, str], **initial: object) -> list[tuple[str, str]]:
        found = [(text, self.step_url(step, **initial)) for step, text in steps.items()]
        return [button for button in found if button[1]]


def stage_badge(default: Default) -> SafeString:
    return badge(default.get_stage_display(), STAGE_COLOURS.get(default.stage, ""))


def tab_url(default: Default, tab: str) -> str:
    return reverse("admin:defaults_default_tab", args=[default.pk, tab])


def timeline_tab(view: View) -> dict[str, Any]:
    windows.keep_time()
    items = timeline(view.default, view.today)
    return {
        "items": [(item, badge(*STATES[item.state]), *_button(view, item)) for item in items],
        "around": list(_around(view)),
    }


def _button(view: View, item: TimelineStep) -> tuple[str, str]:
    if item.approval:
        return "Review", formats.url_of(item.approval)
    if item.state in ("ready", "open") and item.step not in ("port", "hedge"):
        return "Start", view.step_url(item.step)
    if item.state in ("ready", "open", "blocked") and item.step in TAB_OF:
        return "Open", tab_url(view.default, TAB_OF[item.step])
    return "", ""


def _around(view: View) -> Iterator[tuple[str, str, str, str]]:
    """Each as its title, its state, and the label and address of its link."""
    default = view.default
    member = default.member
    yield "Member", f"{member} is {member.status}", "Open", formats.url_of(member)
    if default.stage == Default.Stage.PORTING:
        state = f"Until the end of {default.porting_until}"
        yield "Porting", state, "Extend", view.step_url("extend")
    if default.is_under_way:
        state = "Its own are held. Survivors are paid as usual, so close each day as usual"
        yield "Payments", state, "", ""
        yield "Members", "Tell them how it stands", "Write", view.step_url("announce")
    if not obstacles.to_rescind(default):
        state = "It can be taken back until a lot is sold"
        yield "Declared in error?", state, "Rescind", view.step_url("rescind")
    if waterfall := Waterfall.objects.filter(reference=default.reference).first():
        state = f"A loss of {waterfall.loss:,} USD, before collateral"
        yield "Waterfall", state, "Open", formats.url_of(waterfall)


def clients_tab(view: View) -> Iterator[Card]:
    default = view.default
    blocks = obstacles.to_port(default, view.today)
    if default.is_under_way:
        rows = [
            [
                pool.name,
                "Net omnibus, whole or not at all" if len(pool.accounts) > 1 else "One account",
                formats.count(len(swaps_of(pool.accounts, view.today))),
                "" if blocks else view.link("Port", "port", account=pool.name),
            ]
            for pool in portable_pools(default, view.today)
        ]
        yield Card(
            "Clients still with the defaulter",
            formats.table(["Account", "Ports as", "Contracts", ""], rows, "None is left."),
            note=" ".join(blocks) or f"They may port until the end of {default.porting_until}.",
        )
    ports = default.ports.select_related("receiver").order_by("pk")
    headers = ["Account", "To", "State", "Answered", "New accounts"]
    yield Card("Requests", formats.table(headers, map(_port_row, ports), "None has been made."))


def _port_row(port: Port) -> list[object]:
    return [
        *(port.name, formats.link(port.receiver)),
        badge(port.get_state_display(), PORT_COLOURS.get(port.state, "")),
        f"{port.decided_on} by {port.decided_by}" if port.decided_by else "",
        formats.joined(formats.link(each.target) for each in port.accounts.all()),
    ]


def risk_tab(view: View) -> Iterator[Card]:
    default, today = view.default, view.today
    if default.is_under_way:
        rungs = rungs_of(swaps_of(remaining_accounts(default), today), latest_market(today))
        for currency in sorted({rung.currency for rung in rungs}):
            own = [rung for rung in rungs if rung.currency == currency]
            tenors = list(dict.fromkeys(r.tenor for r in sorted(own, key=lambda r: r.maturity)))
            deltas = {(rung.index, rung.tenor): rung.delta for rung in own}
            series = {i: [deltas.get((i, tenor), 0) for tenor in tenors] for i, _ in deltas}
            chart = bar_chart(f"{currency} ladder", tenors, series, f"{currency} for +1 bp")
            net = amount(sum(deltas.values()), currency)
            yield Card(f"{currency} ladder", facts=[("Net, for +1 bp", net)], body=chart)
        yield _proposals(view)
    rows = [
        [
            formats.link(each, each.trade),
            each.account,
            each.terms,
            amount(each.notional),
            formats.percent(each.fixed_rate),
            each.maturity_date,
        ]
        for each in hedges_booked(default)
    ]
    headers = ["Trade", "Account", "Product", "Notional", "Fixed rate", "Maturity"]
    yield Card("Hedges booked", formats.table(headers, rows, "None."))


def _proposals(view: View) -> Card:
    proposed = sorted(proposed_hedges(view.default, view.today), key=lambda p: -abs(p[1].delta))
    rows = []
    for account, hedge in proposed[:MOST_HEDGES]:
        side, size = "receive" if hedge.notional > 0 else "pay", abs(hedge.notional)
        terms = {"account": account.code, "index": hedge.index, "tenor": hedge.tenor}
        rate = f"{as_percent(hedge.fixed_rate):f}"
        book = view.link("Book", "hedge", **terms, side=side, notional=size, rate_pct=rate)
        rows.append(
            [
                *(*terms.values(), f"{side.capitalize()} fixed", amount(size, places=0)),
                *(formats.percent(hedge.fixed_rate), amount(hedge.delta, hedge.currency), book),
            ]
        )
    headers = ["Account", "Index", "Tenor", "Side", "Notional", "Quote", "For +1 bp", ""]
    return Card(
        "Proposed hedges",
        formats.table(headers, rows, "No standard swap would flatten it further."),
        note="Each account bears its own hedges. They join the lot, or port with their client.",
    )


def lots_tab(view: View) -> Iterator[Card]:
    windows.keep_time()
    default, on_offer = view.default, open_lots(view.default)
    left = unsold(default, view.today) if default.is_under_way else {}
    for currency, count in left.items():
        if currency in on_offer:
            yield _open_lot(view, on_offer[currency], count)
        else:
            yield Card(
                f"{currency} lot",
                badge=badge("Not offered"),
                facts=[("Contracts", f"{count:,}")],
                buttons=view.buttons({"auction": "Open the lots"}),
            )
    for sale in Sale.objects.filter(lot__default=default).select_related("lot").order_by("pk"):
        yield _sold(sale)
    rounds = [lot.auction for lot in default.lots.select_related("auction").order_by("pk")]
    now = timetable.clock()
    rows = [
        [
            formats.link(each),
            display.status_badge(each, now),
            display.window(each),
            formats.count(len(submissions.standing(each))),
        ]
        for each in rounds
    ]
    yield Card("Every round", formats.table(["Lot", "State", "Window", "Bids"], rows, "None yet."))


def _open_lot(view: View, lot: Lot, count: int) -> Card:
    bidders = sorted(each.bidder.member.code for each in submissions.counted(lot.auction))
    steps = {}
    if not obstacles.to_sell(lot, view.today):
        unbought = {"auction": "Offer it again", "allocate": "Share among survivors"}
        steps = {"award": "Award", "reject": "Reject the bids"} if bidders else unbought
    return Card(
        str(lot),
        badge=display.status_badge(lot.auction, timetable.clock()),
        facts=[
            ("Contracts", f"{count:,}"),
            ("Bidding", formats.link(lot.auction, f"Until {lot.auction.open_until}")),
            ("Quotes", stale_quotes(lot, view.today) or "Today's are loaded."),
            ("Have bid", ", ".join(bidders) or "Nobody"),
            ("Expected, and have not", ", ".join(sorted({*lot.expected} - {*bidders})) or "Nobody"),
        ],
        note=" ".join(obstacles.to_sell(lot, view.today)),
        buttons=view.buttons(steps, lot=lot.currency),
    )


def _sold(sale: Sale) -> Card:
    currency = sale.lot.currency
    rows = [
        [
            formats.link(each.account),
            "Buyer" if each.is_buyer else "Seller",
            amount(each.initial_margin),
            amount(each.amount),
        ]
        for each in sale.shares.select_related("account").order_by("pk")
    ]
    return Card(
        str(sale.lot),
        formats.table(["Account", "Side", "Initial margin", "Receives"], rows),
        badge=badge("Allocated" if sale.is_allocation else "Sold", "success"),
        facts=[
            ("Contracts", f"{sale.contracts:,}, on {sale.date}"),
            ("Value", amount(sale.value, currency)),
            ("Price above value", amount(sale.price, currency)),
        ],
    )


def losses_tab(view: View) -> Iterator[Card]:
    default = view.default
    if default.stage == Default.Stage.RESCINDED:
        yield Card("Losses", note="The default was rescinded, so the member bears its own.")
        return
    state = badge("As it stands", "info") if default.is_under_way else badge("Final", "success")
    for table in rendered(totals.of_closing(default, pool_losses(default, view.today))):
        yield Card(table["title"], table["html"], badge=state, note=table["note"])
