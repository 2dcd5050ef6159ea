"""Why a ledger entry is what it is: the contracts behind it, a page at a time."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum

from backoffice.scope import Scope
from clearing.models import Entry
from clearing.readers.account_contracts import trade_ids
from clearing.readers.directory import within
from clearing.readers.ledger_items import ITEMS, TIMING, with_items
from margin.models import Variation
from margin.readers.by_contract import UNRECORDED, Close
from pricing.valuation.instalments import FEE_LEG

PAGE = 50
OTHERS = "Everything on the other pages"
FIELDS = {
    str(Entry.Kind.VARIATION_MARGIN): "variation_margin",
    str(Entry.Kind.PRICE_ALIGNMENT): "price_alignment",
}
MEANINGS = {
    str(Entry.Kind.VARIATION_MARGIN): "The value margined at this close, less that at the last.",
    str(Entry.Kind.PRICE_ALIGNMENT): "Overnight interest on the value margined at the last close. "
    "Whoever holds the margin pays it.",
    str(Entry.Kind.COUPON): "What the contracts' legs pay, net.",
    str(Entry.Kind.FEE): "One-off amounts that were agreed with the trades.",
    TIMING: "Cash compensation is margined until it is paid, and that margin is then given back. "
    "This moves the giving back to the day of the payment. It is no change in value.",
}


class Part(NamedTuple):
    """A contract's share of an entry or, with a `note`, a share that is no one contract's."""

    contract_id: int | None
    trade_id: str
    amount: Decimal
    # For variation margin and price alignment: as margined at the last close, and at this one.
    previous_value: Decimal | None = None
    value: Decimal | None = None
    note: str = ""


@dataclass(frozen=True)
class EntryExplanation:
    """An entry and its parts, which add up to it. Only what a close posts has parts."""

    entry: Entry
    item: str
    line: Variation | None = None
    parts: list[Part] = field(default_factory=list)
    # The `after` that gives the next page, if there is one.
    next_after: int | None = None

    @property
    def title(self) -> str:
        """The item, in words."""
        return str(ITEMS[self.item])

    @property
    def meaning(self) -> str:
        """A sentence on what the item is, or else its journal's description."""
        return MEANINGS.get(self.item, self.entry.journal.description)

    @property
    def close(self) -> date | None:
        """The date of the close that posted it, for which its contracts can be explained."""
        return self.line.run_id if self.line else None


def visible_entries(scope: Scope | None) -> QuerySet[Entry]:
    """Return the ledger entries that a caller may see, each with its `item`."""
    return with_items(within(Entry.objects.select_related("account", "journal"), scope))


def explain_entry(entry: Any, after: int = 0) -> EntryExplanation:
    """Explain one of `visible_entries` by its first `PAGE` contracts with ids above `after`.

    The page's largest come first, and one further part holds all the other pages.
    """
    lines = Variation.objects.select_related("run__valuation")
    line = lines.filter(
        run__journal=entry.journal_id, account=entry.account_id or 0, currency=entry.currency
    ).first()
    if line is None:
        return EntryExplanation(entry, entry.item)
    read = _margin_parts if entry.kind in FIELDS else _payment_parts
    parts, next_after = read(Close(line.run), line, entry, after)
    parts.sort(key=lambda part: (bool(part.note), -abs(part.amount)))
    if rest := entry.amount - sum(part.amount for part in parts):
        parts.append(Part(None, "", rest, note=OTHERS if after or next_after else UNRECORDED))
    return EntryExplanation(entry, entry.item, line, parts, next_after)


def _margin_parts(
    close: Close, line: Variation, entry: Entry, after: int
) -> tuple[list[Part], int | None]:
    ids = close.contracts(line, after, PAGE + 1)
    next_after = ids[PAGE - 1] if len(ids) > PAGE else None
    if after or next_after:
        found = close.lines(line.account_id, line.currency, ids[:PAGE])
    else:
        found = close.whole(line)
    parts = [
        Part(each.contract_id, each.trade_id, amount, note=each.note)
        if each.note
        else Part(each.contract_id, each.trade_id, amount, each.previous_value, each.value)
        for each in found
        if (amount := getattr(each, FIELDS[entry.kind]))
    ]
    return parts, next_after


def _payment_parts(
    close: Close, line: Variation, entry: Entry, after: int
) -> tuple[list[Part], int | None]:
    posted = close.payments(line.account_id, line.currency).filter(
        value_date=entry.value_date, contract__gt=after
    )
    is_fee = entry.kind == Entry.Kind.FEE
    posted = posted.filter(leg=FEE_LEG) if is_fee else posted.exclude(leg=FEE_LEG)
    totals = posted.values_list("contract").annotate(Sum("amount")).order_by("contract_id")
    rows = list(totals[: PAGE + 1])
    names = trade_ids([pk for pk, _ in rows])
    parts = [Part(pk, names[pk], amount) for pk, amount in rows[:PAGE]]
    return parts, parts[-1].contract_id if len(rows) > PAGE else None
