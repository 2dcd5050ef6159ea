"""Which contracts are set aside, and which might have to be."""

import hashlib
from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from backoffice.bulk import array_text
from backoffice.errors import Conflict
from clearing.models import SetAside, Terms, Valuation, ValuationRun
from clearing.readers.book import EVERY_EVENT, LIVE, load_book, read_book
from clearing.readers.conventions import load_conventions
from clearing.rules.book import Book
from clearing.rules.flatness import net_positions
from clearing.rules.units import in_cents

# Short of these, no ordinary curve takes a value anywhere near the largest that can be stored.
LARGE_AMOUNT, HIGH_RATE = 10**13, "0.1"
OUTLIERS = f"""(
    abs(notional) > {LARGE_AMOUNT} OR terms_id = ANY(%(terms)s::int4[])
    OR abs(fixed_rate) > {HIGH_RATE} AND (
        abs(notional * fixed_rate) > {LARGE_AMOUNT} OR terms_id = ANY(%(compounding)s::int4[]))
    OR id IN (SELECT contract_id FROM clearing_fee WHERE abs(amount) > {LARGE_AMOUNT}))"""


def held_values(day: date) -> dict[int, int]:
    """Return the value, in cents, of each contract that is set aside on `day`, by its id."""
    spells = SetAside.objects.in_force_on(day).order_by("contract")
    return {pk: in_cents(value) for pk, value in spells.values_list("contract", "value")}


def set_aside_digest(day: date) -> str:
    """Return a text that changes with what is set aside on `day`, and is empty if nothing is."""
    held = held_values(day)
    return hashlib.sha256(repr(held).encode()).hexdigest() if held else ""


def without_set_aside(book: Book, day: date) -> Book:
    """Return the book less the contracts that are set aside on `day`."""
    aside = list(held_values(day))
    return book.take(~np.isin(book.id, aside)) if aside else book


def require_not_set_aside(contracts: Iterable[int], day: date) -> None:
    """Raise a Conflict if any of the contracts with these ids is set aside on `day`."""
    held = held_values(day)
    if held and (aside := held.keys() & contracts):
        raise Conflict(
            f"Contract {min(aside)} is set aside, because it cannot be valued. "
            "It cannot move until a close has valued it again."
        )


def set_aside_faults(day: date) -> Iterator[str]:
    """Yield a sentence for each fault among the contracts that are set aside on `day`.

    They must net to nothing, and each valuation of the day that knew of them must give their held
    values.
    """
    if not (held := held_values(day)):
        return
    book = load_book(day, contracts=list(held))
    for position in net_positions(book, load_conventions(day), day).values():
        if position.notional:
            yield f"contract {position.example_contract} is set aside without its mirror"
    runs = ValuationRun.objects.filter(date=day, set_aside_digest=set_aside_digest(day))
    for run in runs.values_list("pk", flat=True):
        values = Valuation.objects.filter(run=run, contract__in=held).order_by("contract")
        for contract, npv in values.values_list("contract", "npv"):
            if in_cents(npv) != held[contract]:
                yield f"contract {contract} is set aside, yet was valued at {npv:,} on {day}"


def load_outliers(day: date) -> Book:
    """Return the live contracts that may have no value, though others on their schedule have one.

    They have a huge notional or fee, a high rate that compounds or discounts, or the same terms as
    a contract that is set aside. Those that are set aside themselves are left out.
    """
    aside = SetAside.objects.in_force_on(day).values_list("contract__terms", flat=True)
    compounding = [each.pk for each in Terms.objects.iterator() if not each.product.linear_in_rate]
    params = {"terms": array_text(set(aside)), "compounding": array_text(compounding)}
    book = read_book(f"{OUTLIERS} AND {LIVE}", params | {"date": day, "last_event": EVERY_EVENT})
    return without_set_aside(book, day)
