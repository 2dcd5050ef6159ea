"""The terms that a ticket is registered on today, and those that it may have been given before.

Conventions are corrected from time to time. A correction applies to new trades, while a registered
trade keeps its terms, so the same ticket can stand for more than one product.
"""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import Any

from clearing.rules.terms_digest import digest
from clearing.rules.tickets import Ticket
from pricing import Conventions, Product
from pricing.terms.new_trades import (
    for_new_trade,
    may_be_clipped,
    needs_more_than_dates,
    on_first_edition,
)


def on_current_terms(tickets: Sequence[Ticket], conventions: Conventions) -> list[Ticket]:
    """Return the tickets with the products that new trades on their dates get today.

    A ticket whose product changes keeps the one that it came with, as `former_product`.
    """
    products = {id(ticket.product): ticket.product for ticket in tickets}
    unusual = {key for key, each in products.items() if needs_more_than_dates(each, conventions)}
    shared: dict[Product, Product] = {}
    changes: dict[tuple[int, date, date], Product | None] = {}

    def current(ticket: Ticket) -> Ticket:
        dates = ticket.effective_date, ticket.maturity_date
        key = (id(ticket.product), *dates)
        if key not in changes:
            product = for_new_trade(ticket.product, *dates, conventions)
            same = product == ticket.product
            changes[key] = None if same else shared.setdefault(product, product)
        if (changed := changes[key]) is None:
            return ticket
        former = ticket.former_product or ticket.product
        return ticket._replace(product=changed, former_product=former)

    return [
        current(t)
        if may_be_clipped(t.effective_date, t.maturity_date) or id(t.product) in unusual
        else t
        for t in tickets
    ]


def could_have_terms(ticket: Ticket, stored_digest: str, conventions: Conventions) -> bool:
    """Return whether this ticket, sent now or at some earlier time, gives the stored terms."""
    former = ticket.former_product or ticket.product
    dates = ticket.effective_date, ticket.maturity_date
    return stored_digest == digest(ticket.product) or stored_digest in _earlier_digests(
        former, *dates, conventions
    )


def is_repeat(ticket: Ticket, earlier: Ticket, conventions: Conventions) -> bool:
    """Return whether the ticket is the earlier one sent again, allowing for corrected terms."""

    def apart_from_terms(each: Ticket) -> dict[str, Any]:
        unseen = dict.fromkeys(("product", "former_product", "off_market"))
        return each._asdict() | unseen | {"fees": sorted(each.fees)}

    return apart_from_terms(ticket) == apart_from_terms(earlier) and could_have_terms(
        ticket, digest(earlier.product), conventions
    )


@lru_cache(maxsize=4096)
def _earlier_digests(
    former: Product, effective: date, maturity: date, conventions: Conventions
) -> set[str]:
    # A submission that waited through an upgrade was read before it, and registered after it.
    accepted_later = for_new_trade(former, effective, maturity, conventions)
    return {digest(on_first_edition(former)), digest(accepted_later)}
