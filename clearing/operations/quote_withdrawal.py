"""Takes quotes out of use. A withdrawal is a new version, so that history stands."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date

from django.db import transaction
from django.db.models import Q

from backoffice import audit
from backoffice.errors import NotFound
from backoffice.locks import lock
from clearing.models import Quote
from clearing.operations.market_flags import review_flags
from clearing.readers.business_date import latest_day
from clearing.readers.conventions import load_conventions
from clearing.readers.market_data import quotes_on
from clearing.rules.market_changes import figure
from pricing import Index, PricingError
from pricing.quotes.rows import row_tenor
from pricing.quotes.tenors import quote_tenor


@transaction.atomic
def withdraw_quote(day: date, index: str, tenor: str, reason: str = "") -> str:
    """Take a quote out of use, with any official quote over it, and return a sentence for staff.

    Margin that was posted on it stands, and loading it again restores it. Withdrawing it twice is
    harmless, and a quote that was never recorded is `NotFound`.
    """
    lock("quotes")
    found = load_conventions().index(index)
    tenor = _stored_tenor(day, found, tenor)
    withdrawn = _withdraw(day, found.name, Q(tenor=tenor), reason)
    if not withdrawn:
        return f"{found.name} {tenor} on {day} is already withdrawn."
    review_flags(latest.date if (latest := latest_day()) else day, [found.name])
    quote = withdrawn[-1]
    said = f"Withdrew {quote}, which was {figure(quote.value, found.quotes_are_levels)}."
    if found.name not in quotes_on(day):
        said += f" {found.name} now has no quotes for that date."
    return said


@transaction.atomic
def withdraw_official_quotes(day: date, index: str, but: Collection[str]) -> None:
    """Withdraw the index's official quotes for the day, except those at the tenors in `but`."""
    lock("quotes")
    _withdraw(day, index, Q(official=True) & ~Q(tenor__in=but), "It is no longer set.")


def _stored_tenor(day: date, index: Index, text: str) -> str:
    """The tenor may be spelt in any way that loads, or as an earlier release stored it."""
    rows = Quote.objects.filter(date=day, index=index.name)
    spellings = [text.strip().upper()]
    with suppress(PricingError):
        spellings.append(str(quote_tenor(text)))
    with suppress(PricingError):
        spellings.append(str(row_tenor(load_conventions(), index, day, spellings[0], None, None)))
    stored = set(rows.values_list("tenor", flat=True))
    if tenor := next((each for each in spellings if each in stored), None):
        return tenor
    quoted = ", ".join(quotes_on(day).get(index.name, ()))
    others = f"Its tenors that day are {quoted}." if quoted else "It has no quotes for that date."
    raise NotFound(f"{index.name} has no {text} quote on {day}. {others}")


def _withdraw(day: date, index: str, which: Q, reason: str) -> list[Quote]:
    rows = Quote.objects.filter(date=day, index=index).order_by("version")
    versions = dict(rows.values_list("tenor", "version"))
    standing = {(each.official, each.tenor): each for each in rows.not_withdrawn().filter(which)}
    withdrawals = []
    for (official, tenor), quote in sorted(standing.items()):
        versions[tenor] += 1
        withdrawals.append(
            Quote.objects.create(
                date=day,
                index=index,
                tenor=tenor,
                value=quote.value,
                version=versions[tenor],
                official=official,
                withdrawn=True,
                recorded_by=audit.actor_name(),
            )
        )
        audit.record("quote.withdrawn", quote, old=quote.value, new=None, reason=reason)
    return withdrawals
