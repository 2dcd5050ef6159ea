"""A contract's payments, leg by leg, as cards."""

from collections.abc import Iterable, Iterator

from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, percent
from backoffice.portal.cards import table
from clearing.rules.legs import LegValue


def leg_cards(legs: Iterable[LegValue], currency: str) -> Iterator[Card]:
    """Yield a card for each leg, with its payments to come and their present values."""
    columns = {
        "Paid on": lambda flow: flow.payment_date,
        "Accrues from": lambda flow: flow.start_date,
        "Notional": lambda flow: flow.notional,
        "Rate": lambda flow: "" if flow.rate is None else percent(round(flow.rate, 7)),
        "Amount": lambda flow: flow.amount,
        "Discount factor": lambda flow: amount(flow.discount_factor, places=8),
        "Present value": lambda flow: flow.present_value,
    }
    for leg in legs:
        yield Card(
            leg.description,
            table(leg.flows, columns),
            facts=[("Present value", amount(leg.present_value, currency))],
            note="Amounts that have not yet fixed are projected."
            if any(flow.is_projected for flow in leg.flows)
            else "",
        )
