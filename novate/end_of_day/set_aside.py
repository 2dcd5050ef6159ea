"""Names the contracts that stop a close, sets them aside if staff say so, and brings them back."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import numpy as np
from django.db import transaction

from backoffice.errors import Conflict, Refusal
from backoffice.failures import INTERNAL_ERROR
from clearing.models import Account, Contract, SetAside
from clearing.operations.set_aside import Held, set_aside, value_again
from clearing.readers.held_contracts import HeldContracts
from clearing.readers.house_calendar import next_business_date
from clearing.readers.identifiers import contract_identifiers
from clearing.readers.market_data import load_market, quotes_on
from clearing.readers.set_aside import load_outliers
from margin.readers.dues import load_review
from margin.readers.set_aside import (
    arrears_after,
    held_among,
    last_values,
    payable,
    review_with_arrears,
)
from margin.rules.review import Review
from novate.end_of_day.market_check import check_market
from novate.end_of_day.unvalued import MOST_FOUND, Unvalued, can_be_valued, find_unvalued
from pricing.dates.days import to_date

# For want of market data, a close sets aside no more than this share of the book, or this few.
LARGEST_SHARE, ALWAYS_FEW = 0.1, 20
MOST_NAMED = 10
OPTION = "--set-aside"


def check_contracts(specimens: HeldContracts, review: Review, may_set_aside: bool) -> list[str]:
    """Make sure that a close can value and pay each contract that is not set aside.

    Otherwise it refuses, with the contracts and the remedies, unless it `may_set_aside`. It first
    brings back the contracts that can be valued again. `specimens` are those of the review's
    days. It returns remarks for staff.
    """
    _, day = review.days
    if remarks := _bring_back(day):
        review = _review(day)
        specimens = HeldContracts.specimens(*review.days)
    with transaction.atomic():  # Nothing is set aside unless that lets the close go on.
        if may_set_aside and (unvalued := _search(review)).faults and not _objection(unvalued):
            set_aside(_to_hold(unvalued), day, to_date(review.final_through))
        with naming_contracts(day):
            remarks += check_market(payable(specimens, day), review, day)
            outliers = load_outliers(day)
            if len(outliers) and not can_be_valued(outliers, load_market(day)):
                raise Refusal("A value is not finite, or is too large to store.")
    if count := SetAside.objects.in_force_on(day).count():
        remarks.append(f"{count:,} contracts are set aside: see `novate export set-aside`.")
    return remarks


def proposed(day: date) -> list[Held]:
    """Return what the close of `day` would set aside. It refuses if it would set nothing aside."""
    unvalued = _search(_review(day))
    if not unvalued.faults:
        raise Refusal(f"Every contract can be valued on {day}, so there is none to set aside.")
    if objection := _objection(unvalued):
        raise Refusal(objection)
    return _to_hold(unvalued)


def set_aside_unvalued(day: date) -> int:
    """Set aside what is `proposed`, and return how many contracts that is."""
    contracts = proposed(day)
    set_aside(contracts, day, to_date(_review(day).final_through))
    return len(contracts)


@contextmanager
def naming_contracts(day: date) -> Iterator[None]:
    """If the block fails because contracts cannot be valued, name them and give the remedies."""
    try:
        yield
    except Conflict:
        raise
    except (Refusal, ValueError) as error:
        # With no quotes at all, the file is late, and no contract is to blame.
        if not quotes_on(day) or not (unvalued := _search(_review(day))).faults:
            raise
        is_told = isinstance(error, Refusal) and str(error) != INTERNAL_ERROR
        cause = [str(error)] if is_told else []
        advice = _objection(unvalued) or _remedies(unvalued)
        raise Refusal("\n".join([*cause, *_named(unvalued), advice])) from error


def _review(day: date) -> Review:
    return review_with_arrears(day, next_business_date(day))


def _search(review: Review) -> Unvalued:
    after, day = review.days
    held = HeldContracts.load(after, day, list(Account.objects.values_list("pk", flat=True)))
    return find_unvalued(payable(held, day), review, load_market(day))


def _bring_back(day: date) -> list[str]:
    spells = SetAside.objects.in_force_on(day)
    accounts = dict(spells.values_list("contract", "contract__account"))
    if not accounts:
        return []
    review = load_review(day, next_business_date(day), reach_back=arrears_after(spells, day))
    held = HeldContracts.load(*review.days, set(accounts.values()))
    aside = held_among(held, np.isin(held.book.id, list(accounts)))
    unvalued = find_unvalued(aside, review, load_market(day))
    if len(unvalued.faults) > MOST_FOUND:
        return []
    if not (mended := sorted(accounts.keys() - set(unvalued.book.id.tolist()))):
        return []
    value_again(mended, day)
    return [f"{len(mended):,} contracts that were set aside are valued again."]


def _to_hold(unvalued: Unvalued) -> list[Held]:
    book, market = unvalued.book, unvalued.market
    live, cents = unvalued.held.live_on(market.date)[unvalued.positions], np.zeros(len(book), int)
    cents[live] = last_values(book.take(live), market)
    return list(map(Held, book.id.tolist(), cents.tolist(), unvalued.reasons))


def _objection(unvalued: Unvalued) -> str:
    """Why these contracts are not to be set aside, or nothing if they may be."""
    day, faults = unvalued.market.date, unvalued.faults.values()
    if not unvalued.market.quotes:
        return f"No quotes at all are loaded for {day}. Load them, or carry the last ones forward."
    allowed = max(ALWAYS_FEW, int(Contract.objects.live_on(day).count() * LARGEST_SHARE))
    if len(faults) <= MOST_FOUND and sum(fault.lacks_data for fault in faults) <= allowed:
        return ""
    return (
        f"That is too many to set aside (the limit is {min(allowed, MOST_FOUND):,}): load or "
        "correct the quotes and fixings, or cancel trades that were booked in error."
    )


def _named(unvalued: Unvalued) -> Iterator[str]:
    count, positions = len(unvalued.faults), sorted(unvalued.faults)[:MOST_NAMED]
    counted = f"More than {MOST_FOUND:,}" if count > MOST_FOUND else f"{count:,}"
    yield f"{counted} contract{'s' * (count > 1)} cannot be valued:"
    by_reason: dict[str, list[str]] = defaultdict(list)
    labels = contract_identifiers(unvalued.held.book.take(np.array(positions)))
    for position, (contract, trade, account) in zip(positions, labels, strict=True):
        name = f"contract {contract} ({f'trade {trade}, ' if trade else ''}account {account})"
        by_reason[_first_sentence(unvalued.faults[position].reason)].append(name)
    for reason, names in by_reason.items():
        yield f"- {', '.join(names)}: {reason}"
    if count > MOST_NAMED:
        yield "- and more."


def _first_sentence(reason: str) -> str:
    return reason.partition(". ")[0].removesuffix(".") + "."


def _remedies(unvalued: Unvalued) -> str:
    lacks_data = any(fault.lacks_data for fault in unvalued.faults.values())
    return (
        "Correct a quote or fixing that is wrong, or cancel a trade that was booked in error "
        "(`novate cancel_trade TRADE_ID --reason TEXT`). "
        f"{'Only if the market data cannot be had,' if lacks_data else 'Or'} set the contracts "
        "aside with their mirrors, at their last values, and close without them "
        f"(`novate end_of_day {OPTION}`)."
    )
