"""Runs, previews and cycles in a sentence or two."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.functions import Abs

from clearing.rules.units import from_cents
from compression.models import Cycle, ProposalLine, Result, Run
from compression.models.runs import Savings
from compression.rules.tariff import FEE_CURRENCY

MOST_FAILURES_NAMED = 10
MAIN_CURRENCIES = ("EUR", "USD")  # Named first, when there are too many to name.


class BeforeAndAfter(NamedTuple):
    """An amount in one currency, before a compression and after it."""

    currency: str
    before: Decimal
    after: Decimal


def gross_notionals(savings: Savings) -> list[BeforeAndAfter]:
    """Give a run's or a result's gross notional before and after, in order of currency."""
    return amounts_by_currency(savings.gross)


def amounts_by_currency(cents: Mapping[str, Sequence[int]]) -> list[BeforeAndAfter]:
    """Turn stored pairs of cents, before and after, into amounts in order of currency."""
    return [
        BeforeAndAfter(code, from_cents(old), from_cents(new))
        for code, (old, new) in sorted(cents.items())
    ]


def saved(savings: Savings) -> str:
    """Put savings in words: "12 contracts to 5; gross notional down 40.0% in USD"."""
    if savings.contracts_after == savings.contracts_before and not savings.contracts_blended:
        return "nothing to compress"
    parts = [f"{savings.contracts_before:,} contracts to {savings.contracts_after:,}"]
    fallen = [gross for gross in gross_notionals(savings) if gross.after < gross.before]
    fallen.sort(key=lambda gross: gross.currency not in MAIN_CURRENCIES)
    falls = [f"{1 - after / before:.1%} in {currency}" for currency, before, after in fallen]
    if len(falls) > len(MAIN_CURRENCIES) + 1:
        others = len(falls) - len(MAIN_CURRENCIES)
        falls[len(MAIN_CURRENCIES) :] = [f"and in {others} other currencies"]
    if falls:
        parts.append(f"gross notional down {', '.join(falls)}")
    if savings.fee:
        parts.append(f"fees {savings.fee:,.2f} {FEE_CURRENCY}")
    return "; ".join(parts)


def run_summary(run: Run) -> str:
    """Say what a run saved, and name the first few accounts that failed, with their causes."""
    if not run.accounts:
        return f"{run}: no account has asked for it."
    accounts = "1 account" if run.accounts == 1 else f"{run.accounts:,} accounts"
    lines = [f"{run}, {accounts}: {saved(run)}."]
    if run.failures:
        failed = run.results.filter(state=Result.State.FAILED).order_by("account__code")
        lines.append(f"{run.failures:,} failed and stayed unchanged:")
        named = failed.values_list("account__code", "error")[:MOST_FAILURES_NAMED]
        lines += [f"{code}: {error}" for code, error in named]
    return "\n".join(lines)


class Totals(NamedTuple):
    """The count and gross notional of the contracts that proposal lines end and register."""

    ended: int = 0
    registered: int = 0
    gross_ended: Decimal = Decimal(0)
    gross_registered: Decimal = Decimal(0)

    @property
    def removed(self) -> Decimal:
        return self.gross_ended - self.gross_registered


def totals_by_member(lines: QuerySet[ProposalLine]) -> dict[str, Totals]:
    """Add up these proposal lines for each member, in order of member code."""
    rows = lines.values_list("account__member__code").annotate(**_sums())
    return {member: Totals(*sums) for member, *sums in rows.order_by("account__member__code")}


def totals(lines: QuerySet[ProposalLine]) -> Totals:
    """Add up these proposal lines."""
    return Totals(**lines.aggregate(**_sums()))


def _sums() -> dict[str, Count | Sum]:
    new = Q(contract=None)
    return {
        "ended": Count("contract"),
        "registered": Count("pk", filter=new),
        "gross_ended": Sum(Abs("notional"), filter=~new, default=Decimal(0)),
        "gross_registered": Sum(Abs("notional"), filter=new, default=Decimal(0)),
    }


def cycle_summary(cycle: Cycle) -> str:
    """Say where a cycle stands and what it proposes. The text can name members: it is for staff."""
    lines = [f"{cycle} is {cycle.state}. {cycle.reason}".strip(), cycle.detail]
    if (found := totals(cycle.lines.all())).ended and not cycle.reason:
        lines.append(
            f"It ends {found.ended:,} contracts and registers {found.registered:,}, removing "
            f"{found.removed:,.2f} {cycle.currency} of gross notional."
        )
    if not cycle.ended_at:
        called = cycle.participants.exclude(margin_called=0).select_related("member")
        for each in called.order_by("member__code"):
            lines.append(f"{each.member} was called for {each.margin_called:,} of margin.")
    return "\n".join(filter(None, lines))
