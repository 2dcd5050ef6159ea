"""The cards that take an amount down to its contracts, and a contract down to its fixings."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, link, link_to, table, url_of
from backoffice.admin.hubs import adds_cards
from backoffice.admin.sums import table_with_total
from clearing.admin.legs import ACCRUAL, accrual_cells, leg_cards, value_by_leg
from clearing.models import Contract, Entry
from clearing.readers.book import load_contracts
from clearing.rules.legs import describe_leg
from clearing.rules.wording import direction
from margin.models import ContractPayment, VariationRun
from margin.readers.by_contract import Close
from margin.readers.contract_explanations import ContractExplanation
from margin.readers.entry_explanations import FIELDS, Part, explain_entry

LATEST = 12


def workings_link(text: object, contract: int, close: date | None) -> str:
    """Show a link to the page that explains a contract at a close."""
    return link_to(reverse("admin:margin_variation_contract", args=[close, contract]), text)


@adds_cards(20, Entry)
def contracts_behind(request: HttpRequest, entry: Any) -> Iterator[Card]:
    after = request.GET.get("after", "")
    found = explain_entry(entry, int(after) if after.isdecimal() and len(after) < 19 else 0)
    if found.line is None:
        if found.meaning != entry.journal.description:
            yield Card("What it is", found.meaning)
        return
    contracts = Contract.objects.prefetch_related("terms").in_bulk(
        [part.contract_id for part in found.parts if part.contract_id]
    )
    values = ["At the last close", "At this close"] if entry.kind in FIELDS else []

    def row(part: Part) -> list[object]:
        if not (c := contracts.get(part.contract_id or 0)):
            return [part.note, *[""] * (4 + len(values)), amount(part.amount)]
        return [
            *(workings_link(c, c.pk, found.close), part.trade_id),
            *(direction(c.terms.product, c.notional), c.terms.index),
            amount(abs(c.notional), c.terms.currency, places=0),
            *map(amount, (part.previous_value, part.value) if values else ()),
            amount(part.amount),
        ]

    headers = ["Contract", "Trade", "Direction", "Index", "Notional", *values, entry.currency]
    buttons = [("Next contracts", f"?after={found.next_after}")] if found.next_after else []
    buttons += [("First contracts", url_of(entry))] if after else []
    yield Card(
        f"By contract, at the close of {found.close}",
        table_with_total(headers, map(row, found.parts), found.title, amount(entry.amount)),
        note=found.meaning,
        buttons=[*buttons, ("All of the account's close", url_of(found.line))],
    )


@adds_cards(50, Contract)
def margined_and_paid(request: HttpRequest, contract: Contract) -> Iterator[Card]:
    runs = VariationRun.objects.filter(date__gte=contract.registered_on).order_by("date")
    ended = getattr(contract, "termination", None)
    run = (ended and runs.filter(date__gte=ended.ended_on).first()) or runs.last()
    if run is None:
        return
    book = load_contracts([contract.pk])
    rows = [
        (
            *(workings_link(p.run_id.isoformat(), contract.pk, p.run_id), p.value_date),
            *(describe_leg(book, p.leg), amount(p.amount, p.currency)),
        )
        for p in ContractPayment.objects.filter(contract=contract).order_by("-run_id", "leg")[
            :LATEST
        ]
    ]
    facts: list[tuple[str, object]] = [
        ("Last margined", workings_link(f"Close of {run.date}", contract.pk, run.date))
    ]
    if not run.valuation.pruned and (value := Close(run).values([contract.pk]).get(contract.pk)):
        facts.append(("Value then", amount(value, contract.terms.settlement_currency)))
    body = table(
        ["Close", "Value date", "Leg", "Amount"], rows, "No coupon or fee has been posted."
    )
    yield Card("Margin, and the latest coupons and fees", body, facts)


def workings_cards(found: ContractExplanation) -> Iterator[Card]:
    """Yield the cards that explain what a close posted on a contract."""
    contract, line, currency = found.contract, found.line, found.currency
    was_held = found.since and contract.registered_on <= found.since
    before = "Less the value margined at the last close"
    items = {
        "Variation margin": line.variation_margin,
        "Price alignment": line.price_alignment,
        "Coupons": line.coupons,
        "Fees": line.fees,
    }
    yield Card(
        found.description,
        facts=[
            ("Close", found.date),
            ("Contract", link(contract)),
            ("Account", link(contract.account)),
            *((name, amount(size, currency)) for name, size in items.items() if size),
        ],
        note="A positive amount is the account's to receive.",
    )
    if found.posted:
        rows = (
            (
                *(", ".join(filter(None, [each.description, each.note])), each.payment_date),
                *(*accrual_cells(each.flow), amount(each.amount)),
            )
            for each in found.posted
        )
        headers, total = ["Leg", "Due", *ACCRUAL, currency], amount(line.coupons + line.fees)
        yield Card("Coupons and fees", table_with_total(headers, rows, "Total", total))
    steps = [
        ("Value at this close", amount(found.whole_value)),
        *(
            [("Less payments that are posted, and so not margined", amount(-line.left_out))]
            if line.left_out
            else []
        ),
        (
            workings_link(before, contract.pk, found.since) if was_held else before,
            amount(-line.previous_value),
        ),
    ]
    change = amount(line.variation_margin)
    yield Card(
        "Variation margin", table_with_total(["Step", currency], steps, "Variation margin", change)
    )
    if found.legs or found.rest:
        rest = "Held, while it is set aside" if found.is_set_aside else "Rounding"
        yield Card("Value by leg", value_by_leg(found.legs, found.whole_value, currency, rest))
        yield from leg_cards(found.legs)
