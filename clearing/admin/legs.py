"""How a contract's legs, fixings and discount factors look."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.html import format_html, strip_tags
from django.utils.safestring import SafeString

from backoffice.admin.cards import Card
from backoffice.admin.formats import NO_NUMBER, NOTHING, amount, number, percent, table
from backoffice.admin.sums import table_with_total
from clearing.rules.legs import Flow, LegValue, beyond_legs
from pricing.valuation.workings import UsedFixing

ACCRUAL = ["Period", "Notional", "Years", "Rate", "Fixings"]
RATE = '<span class="nv-number">{}</span>'


def accrual_cells(flow: Flow | None) -> list[object]:
    """Return the cells under `ACCRUAL`: what an amount is worked out from."""
    if flow is None or flow.start_date is None:
        return [NOTHING, NO_NUMBER, NO_NUMBER, NO_NUMBER, NOTHING]
    return [
        f"{flow.start_date} to {flow.end_date}",
        amount(flow.notional, places=0),
        amount(flow.year_fraction, places=4),
        NO_NUMBER if flow.rate is None else format_html(RATE, f"{flow.rate:z.5%}"),
        _fixings(flow),
    ]


def value_by_leg(legs: Sequence[LegValue], value: Decimal, currency: str, rest: str) -> str:
    """Show how the legs add up to a contract's value. `rest` names what they leave over."""
    rows = [(leg.description, amount(leg.present_value)) for leg in legs]
    if over := beyond_legs(value, legs):
        rows.append((rest, amount(over)))
    return table_with_total(["Leg", f"Present value, {currency}"], rows, "Value", amount(value))


def leg_cards(legs: Sequence[LegValue]) -> Iterator[Card]:
    """Yield a card for each leg, with its payments to come."""
    for leg in legs:
        headers = ["Paid on", *ACCRUAL, "Amount", "Discount factor", "Present value"]
        rows = [
            [
                *(flow.payment_date, *accrual_cells(flow), amount(flow.amount)),
                *(amount(flow.discount_factor, places=8), amount(flow.present_value)),
            ]
            for flow in leg.flows
        ]
        title, notionals = leg.description, {flow.notional for flow in leg.flows}
        if len(notionals) == 1:  # Said once, which leaves the table room.
            place = headers.index("Notional")
            del headers[place]
            for row in rows:
                del row[place]
            title += f", on {size:,}" if (size := notionals.pop()) else ""
        yield Card(title, table_with_total(headers, rows, "Total", amount(leg.present_value)))


def _fixings(flow: Flow) -> SafeString | str:
    used = flow.fixings
    if not used:
        return "Projected" if flow.is_projected else NOTHING
    then = ", then projected" if flow.is_projected else ""
    if len(used) == 1:
        return format_html("{} on {}{}", _value(used[0]), used[0].date.isoformat(), then)
    listed = table(["Index", "Date", "Fixing"], ((f.name, f.date, _value(f)) for f in used))
    block = '<details><summary class="nv-link">{} fixings{}</summary>{}</details>'
    return format_html(block, len(used), then, listed)


def _value(fixing: UsedFixing) -> str:
    """Plain text, since a cell that holds words as well is not aligned as a number."""
    return strip_tags(number(fixing.value) if fixing.is_level else percent(fixing.value))
