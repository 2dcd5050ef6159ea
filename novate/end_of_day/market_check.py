"""Finds out, before anything is booked, whether the day's market data is enough to close on."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from functools import partial

from django.db import transaction

from backoffice.errors import Refusal
from clearing.operations.market_data import record_carried
from clearing.readers.held_contracts import HeldContracts
from clearing.readers.latest_quotes import quotes_to_carry
from clearing.readers.market_data import load_market
from clearing.readers.needed_indices import indices_in_use, last_maturities
from clearing.rules.book import Book
from margin.readers.alignment_rates import load_alignment
from margin.readers.closes import closing_values, last_close
from margin.readers.dues import load_dues
from margin.rules.review import Review
from pricing import Conventions, Market, PricingError, project

# A contract that ends no later than this after an index's last quote is not worth a remark.
UNQUOTED_SPAN = timedelta(days=366)


@transaction.atomic
def carry_quotes(book: Book, day: date, on_holiday_only: bool) -> dict[str, str]:
    """Record their last quotes as those of `day`, for the book's indices that have none.

    With `on_holiday_only`, it does so only where the index's market is shut. It returns the date
    from which each index's quotes came.
    """
    return record_carried(quotes_to_carry(indices_in_use(book, day), day, on_holiday_only), day)


def check_market(held: HeldContracts, review: Review, day: date) -> list[str]:
    """Work out what the close will, and keep nothing, so that only what it needs is demanded.

    Every missing fixing, and every index that lacks quotes, is named in one refusal. Otherwise
    it returns a sentence for each index whose quotes stop well short of its contracts.
    """
    market, since = load_market(day), last_close()
    book, errors = held.live_book(day), list[str]()
    problems: list[str] = []
    with _noting(problems), market.history.gathering_gaps():
        with _noting(errors):
            project(book.portfolio, market).present_values()
        lacks_quotes = bool(errors)
        with _noting(errors):
            load_dues(held, review, market)
        with _noting(errors):
            load_alignment(market, since, closing_values(since))
    if problems:  # Any error may only follow from a missing fixing.
        problems.append("Load what is missing (`novate load fixings FILE`), and close again.")
    else:
        problems = errors[:1]
    if lacks_quotes and (unquoted := sorted(indices_in_use(book, day) - market.quotes.keys())):
        problems.append(
            f"Not quoted: {', '.join(unquoted)}. Load the day's quotes, "
            "or carry the last ones forward (--carry-quotes)."
        )
        problems += [market.conventions.index(name).cessation_note(day) for name in unquoted]
    elif errors and problems == errors[:1]:
        problems.append(
            "If a quote or fixing is wrong, load the right one, or take a stray quote out "
            "(`novate withdraw_quote DATE INDEX TENOR`)."
        )
    if problems:
        raise Refusal(_with_cessations_last(problems, market.conventions, day))
    if remarks := list(_short_curves(book, market)):
        remarks.append("Beyond the last quote, values rest on an extrapolated curve.")
    return remarks


def _short_curves(book: Book, market: Market) -> Iterator[str]:
    for name, end in sorted(last_maturities(book, market.date).items()):
        if not (tenors := market.quotes.get(name)):
            continue
        with suppress(PricingError):  # The close did not need these quotes, or it had refused.
            last = max(tenors, key=partial(market.quote_maturity, name))
            if end > market.quote_maturity(name, last) + UNQUOTED_SPAN:
                yield f"{name} is quoted to {last}; contracts run to {end.year}."


def _with_cessations_last(problems: list[str], conventions: Conventions, day: date) -> str:
    """The problems a line each, saying once that an index has ceased, and what to do about it."""
    text = "\n".join(problems)
    for index in conventions.indices.values():
        if (note := index.cessation_note(day)) and note in text:
            text = text.replace(note, "") + (
                f"\n{note} While contracts need it, load the agreed fallback rate's quotes and "
                f"fixings under the name {index.name}."
            )
    return "\n".join(line.strip() for line in text.splitlines() if line.strip())


@contextmanager
def _noting(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except (PricingError, Refusal) as error:
        problems.append(str(error))
